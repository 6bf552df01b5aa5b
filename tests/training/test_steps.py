import numpy as np
import pytest

from ecgnb.training.steps import load_keras, train_steps


class Interrupted(Exception):
    pass


def train(checkpoint, stop_after=None, scale=1, loss="mse", rate=0.01, activation=None):
    """The weights after eight steps, and how many steps were really taken."""
    keras, taken = load_keras(), []
    keras.utils.set_random_seed(0)
    model = keras.Sequential([keras.Input((3,)), keras.layers.Dense(1, activation)])
    model.compile(keras.optimizers.Adam(rate), loss)
    learn = model.train_on_batch

    def counted(*batch):
        if len(taken) == stop_after:
            raise Interrupted
        taken.append(batch)
        return learn(*batch)

    model.train_on_batch = counted
    train_steps(
        model, lambda r, _: (r.random((4, 3)), scale * r.random((4, 1))), 8, 0, checkpoint, 2
    )
    return model.get_weights()[0], len(taken)


@pytest.mark.parametrize(
    "change", [{}, {"scale": 2}, {"loss": "mae"}, {"rate": 0.02}, {"activation": "tanh"}]
)
def test_only_the_same_training_resumes_from_a_checkpoint(tmp_path, change):
    with pytest.raises(Interrupted):
        train(tmp_path / "saved", stop_after=5)
    weights, taken = train(tmp_path / "saved", **change)
    assert taken == (8 if change else 4)
    assert np.array_equal(weights, train(None, **change)[0])
