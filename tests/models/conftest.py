"""The model written the slow, obvious way: one dense Gaussian, sharing no arithmetic with the engines."""

import numpy as np
import pytest
from scipy import stats


class Dense:
    """The joint Gaussian of all states and observations, given the variances."""

    def __init__(self, model, sigma, tau, phi=0.0):
        years, parts = len(model.years), len(model.state_names)
        before = np.tril(np.ones((years, years - 1)), -1)
        lags = np.abs(np.subtract.outer(np.arange(years - 1), np.arange(years - 1)))
        steps = sigma**2 * phi**lags + model.priors.drift_variance
        if model.time_block is not None:
            late = model.years[:-1] >= model.time_block
            steps = steps + model.priors.drift_variance * np.outer(late, late)
        self.state_mean = (model.priors.first_mean - np.arange(years)[:, None] * sigma**2 / 2).ravel()
        self.state_covariance = np.kron(model.priors.first_sd**2 + before @ steps @ before.T, np.eye(parts))
        rows, columns = np.nonzero(~np.isnan(model.values))
        self.pick = np.eye(years * parts)[rows * parts + (columns if parts > 1 else 0)]
        noise = model.known_variance[rows, columns] + (
            np.asarray(tau)[model.groups[columns]] ** 2 if len(tau) else 0
        )
        self.covariance = self.pick @ self.state_covariance @ self.pick.T + np.diag(noise)
        self.residual = np.log(model.values[rows, columns]) - self.pick @ self.state_mean
        free = [i for i in range(len(model.names)) if model.model == "relative" and i != model.reference]
        self.scales = (columns[:, None] == np.array(free, dtype=int)).astype(float)
        self.solved = np.linalg.solve(self.covariance, self.scales)
        self.information = self.scales.T @ self.solved
        self.log_q = np.linalg.solve(self.information, self.solved.T @ self.residual)

    def log_likelihood(self):
        """With log q integrated out under its flat prior."""
        factor = np.linalg.cholesky(self.covariance)
        white = np.linalg.solve(factor, self.residual - self.scales @ self.log_q)
        best = stats.norm.logpdf(white).sum() - np.log(np.diag(factor)).sum()
        return best - np.linalg.slogdet(self.information / (2 * np.pi))[1] / 2

    def states(self):
        """Posterior mean and covariance, flattened with the year first."""
        cross = self.state_covariance @ self.pick.T
        precision = np.linalg.inv(self.covariance) - self.solved @ np.linalg.solve(
            self.information, self.solved.T
        )
        return (
            self.state_mean + cross @ precision @ self.residual,
            self.state_covariance - cross @ precision @ cross.T,
        )


@pytest.fixture(scope="session")
def dense():
    return Dense
