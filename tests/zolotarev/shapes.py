import numpy as np
import pytest


def circle(centre, radius, count=200):
    return centre + radius * np.exp(2j * np.pi * np.arange(count) / count)


def interval(low, high, count=200):
    return (low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, count))


def measured(solution, E, F):
    """Sigma and tau, from the values of the two functions alone."""
    sigma = np.abs(solution.ratio(E)).max() / np.abs(solution.ratio(F)).min()
    tau = max(np.abs(solution.sign(E) + 1).max(), np.abs(solution.sign(F) - 1).max())
    return sigma, tau


def close(expected, rel):
    """pytest.approx without its absolute tolerance, which would pass any small sigma."""
    return pytest.approx(expected, rel=rel, abs=0)
