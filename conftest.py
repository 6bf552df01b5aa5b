"""Settings for every test, the stored notebooks included."""

import os

# No test may reach PhysioNet: a download that no test set up meets a closed local port.
os.environ["ECGNB_MIRROR"] = "http://127.0.0.1:9"
