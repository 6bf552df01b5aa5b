import pytest
from sklearn.datasets import make_blobs
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import scale

from ecgnb.models.dense import Dense, fit_dense


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("classes", [2, 3])
def test_the_stored_network_answers_as_scikit_learn_does(classes):
    x, y = make_blobs(200, 5, centers=classes, cluster_std=6, random_state=0)
    settings = {"hidden_layer_sizes": [8, 4], "max_iter": 30}
    ours = Dense.from_json(fit_dense(x, y, seed=0, **settings).to_json())
    theirs = MLPClassifier(random_state=0, **settings).fit(scale(x), y).predict_proba(scale(x))
    assert ours(x) == pytest.approx(theirs[:, 1] if classes == 2 else theirs, abs=2e-3)
