"""Slow, literal twins of the baselines' fast paths. They share no code with the library."""

import itertools

import numpy as np


def cumulant_tensor(Z):
    """cum(z_i, z_j, z_k, z_l) of centred data, from its definition."""
    size = Z.shape[1]
    C = Z.T @ Z / len(Z)
    tensor = np.empty((size,) * 4)
    for i, j, k, m in itertools.product(range(size), repeat=4):
        moment = np.mean(Z[:, i] * Z[:, j] * Z[:, k] * Z[:, m])
        tensor[i, j, k, m] = moment - C[i, j] * C[k, m] - C[i, k] * C[j, m] - C[i, m] * C[j, k]
    return tensor


def jade_criterion(Y):
    """What JADE maximises: the sum of cum(y_i, y_i, y_k, y_l)²."""
    tensor = cumulant_tensor(Y)
    return sum(np.sum(tensor[i, i] ** 2) for i in range(Y.shape[1]))


def kurtosis(y):
    return np.mean(y**4) / np.mean(y**2) ** 2 - 3


def best_kurtosis_along_gradient(Z, w, step=1e-6):
    """The largest |kurtosis| along the finite-difference gradient at w, by brute force."""
    axes = np.eye(len(w))
    slope = np.array([kurtosis(Z @ (w + step * e)) - kurtosis(Z @ (w - step * e)) for e in axes])
    slope /= np.linalg.norm(slope)
    angles = np.linspace(-np.pi / 2, np.pi / 2, 2001)
    return max(abs(kurtosis(Z @ (np.cos(a) * w + np.sin(a) * slope))) for a in angles)


def rapid_ica_rotation(Z, iterations):
    """The RapidICA-style iteration, row by row."""

    def orthonormalise(W):
        values, vectors = np.linalg.eigh(W @ W.T)
        return vectors @ np.diag(values**-0.5) @ vectors.T @ W

    W = np.eye(Z.shape[1])
    old = np.zeros_like(W)
    for _ in range(iterations):
        new = orthonormalise(np.array([np.mean(Z.T * (Z @ w) ** 3, axis=1) - 3 * w for w in W]))
        for m in range(len(W)):
            new[m] *= np.sign(new[m] @ W[m])
            delta = new[m] - W[m]
            eta = max(delta @ old[m], 0) / (max(delta @ delta, old[m] @ old[m]) + 1e-6)
            new[m] += eta * delta
            old[m] = delta
        W = orthonormalise(new)
    return W
