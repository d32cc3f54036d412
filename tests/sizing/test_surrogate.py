import numpy as np

from afekit.sizing.surrogate import Surrogate


def test_a_surrogate_learns_which_variables_matter_and_knows_its_error():
    random = np.random.default_rng(0)
    tried, unseen = random.random((30, 6)), random.random((200, 6))

    def truth(positions):
        return np.sin(5 * positions[:, :1]) + positions[:, 1:2]

    mean, doubt = Surrogate(tried, truth(tried)).predict(unseen)
    errors = np.abs(mean - truth(unseen))
    assert np.median(errors) < 0.02 and np.median(doubt) < 0.1
    assert np.mean(errors < 3 * doubt) > 0.9
