import sys

from ecgnb.cli import main

sys.exit(main())
