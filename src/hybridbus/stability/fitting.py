"""Fits a few exponential modes to a sampled step response."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

MOST_MODES = 6
_GOOD_ENOUGH = 1e-3
# Errors count against the largest value so far, so that a ramp's end cannot hide its start.
_FLOOR = 1e-4
# A mode that loses less than this share over the whole record is an integrator.
_LEAST_DECAY = 0.01
_FASTEST = 5.0


@dataclass(frozen=True)
class Fit:
    """After sample k of a unit step, the output is direct + Σ Re(residue·(1 + z + … + zᵏ))."""

    direct: float
    roots: list[complex]
    residues: list[complex]
    error: float


def relative_gap(response: np.ndarray, other: np.ndarray) -> float:
    return float(np.abs((other - response) / _envelope(response)).max())


def _envelope(response: np.ndarray) -> np.ndarray:
    size = np.maximum.accumulate(np.abs(response))
    return np.asarray(np.maximum(size, _FLOOR * size[-1]))


def _basis(rates: list[complex], samples: np.ndarray) -> np.ndarray:
    """A rate is ln z. One that is not real stands for a pair, and has two columns."""
    columns = [np.ones(len(samples))]
    for rate in rates:
        total = np.expm1(rate * (samples + 1.0)) / np.expm1(rate) if rate else samples + 1.0
        columns += [total.real, -total.imag] if rate.imag else [total.real]
    return np.transpose(columns)


class _Fitter:
    def __init__(self, response: np.ndarray) -> None:
        self.count = len(response)
        spread = np.concatenate([np.geomspace(1, self.count, 250), np.linspace(1, self.count, 100)])
        self.samples = np.unique(np.rint(spread).astype(int)) - 1
        self.weights = 1.0 / _envelope(response)[self.samples]
        self.target = response[self.samples] * self.weights
        self.slowest = 0.1 * _LEAST_DECAY / self.count

    def solve(self, rates: list[complex]) -> tuple[np.ndarray, np.ndarray]:
        """The best coefficients for these rates, and the weighted errors."""
        basis = _basis(rates, self.samples) * self.weights[:, None]
        norms = np.linalg.norm(basis, axis=0)
        coefficients = np.linalg.lstsq(basis / norms, self.target, rcond=1e-10)[0] / norms
        return coefficients, basis @ coefficients - self.target

    def cost(self, rates: list[complex]) -> float:
        return float(np.linalg.norm(self.solve(rates)[1]))

    def refined(self, rates: list[complex]) -> list[complex]:
        def rates_of(logs: np.ndarray) -> list[complex]:
            parts = iter(np.exp(logs))
            return [complex(-next(parts), next(parts) if rate.imag else 0.0) for rate in rates]

        start = [part for rate in rates for part in (max(-rate.real, self.slowest), rate.imag) if part]
        bounds = (np.log(0.5 * self.slowest), np.log(1.1 * _FASTEST))
        found = least_squares(
            lambda logs: self.solve(rates_of(logs))[1], np.log(start), bounds=bounds, max_nfev=60
        )
        return [rate if abs(rate) * self.count > _LEAST_DECAY else 0j for rate in rates_of(found.x)]

    def extended(self, rates: list[complex]) -> list[complex]:
        """With one more mode: a real one, unless a pair does far better."""
        reals = [complex(-rate) for rate in np.geomspace(self.slowest, _FASTEST, 40)]
        turns = np.geomspace(1.0 / self.count, 2.0, 80)
        pairs = [complex(-share * turn, turn) for turn in turns for share in (0.03, 0.2, 1.0)]
        real, pair = (
            self.refined(min(([*rates, rate] for rate in candidates), key=self.cost))
            for candidates in (reals, pairs)
        )
        return pair if self.cost(pair) < 0.2 * self.cost(real) and self.cost(real) > _GOOD_ENOUGH else real


def fit_modes(response: np.ndarray) -> Fit:
    """With as few modes as will do; `error` is the largest relative gap, over every sample."""
    fitter = _Fitter(response)
    rates: list[complex] = []
    fits = []
    while True:
        coefficients = fitter.solve(rates)[0]
        error = relative_gap(response, _basis(rates, np.arange(len(response))) @ coefficients)
        parts = iter(coefficients[1:].tolist())
        residues = [complex(next(parts), next(parts) if rate.imag else 0.0) for rate in rates]
        fits.append(Fit(float(coefficients[0]), [complex(np.exp(rate)) for rate in rates], residues, error))
        if error < _GOOD_ENOUGH or len(rates) == MOST_MODES:
            least = max(min(fit.error for fit in fits), 0.5 * _GOOD_ENOUGH)
            return next(fit for fit in fits if fit.error <= 2.0 * least)
        rates = fitter.extended(rates)
