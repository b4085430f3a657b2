"""The paper's method in plain NumPy, formula by formula: the reference for tests and for timings."""

import numpy as np

from cutplane.plugin import Matrix, Vector


def simplex_step(vertices: Matrix, normal: Vector, depth: float = 0.0) -> tuple[Matrix, float]:
    """Steps k.6 to k.9: the new vertices, and the ratio q of the volumes."""
    alpha = (vertices - vertices.mean(axis=0)) @ normal + depth
    p = alpha.argmin()
    beta = -alpha / alpha[p]
    beta[p] = 0
    low, high, t = 0.0, 1.0, 0.0
    if beta.min() > -1 and (beta / (1 + beta)).sum() >= 0:
        t = 1.0
    else:
        for _ in range(100):
            terms = beta / (1 + beta * t)
            step = terms.sum() / terms.dot(terms)
            if abs(step) < 1e-13:
                break
            low, high = (t, high) if step > 0 else (low, t)
            t = t + step if low < t + step < high else (low + high) / 2
    tau = 1 / (1 + beta * t)
    return vertices[p] + tau[:, None] * (vertices - vertices[p]), float(tau.prod())


def paper_steps(count: int, n: int = 100, m: int = 1000) -> Vector:
    """Some iterations of First on the paper's l1 problem, written for speed, and the last centre.

    Every step computes all residuals, and the longest edge from a Gram matrix. The line search is four Newton steps.
    """
    random = np.random.default_rng(0)
    A, gamma, star = random.uniform(-1, 1, (m, n)), 0.01 * random.uniform(0, 1, m), np.arange(1.0, n + 1)
    b = A @ star + random.uniform(0.1, 1, m)
    vertices = np.vstack([np.zeros(n), 2000.0 * n * np.eye(n)]) - 1000
    for _ in range(count):
        center = vertices.mean(axis=0)
        spokes = vertices - center
        gram = spokes @ spokes.T
        if (gram.diagonal()[:, None] + gram.diagonal() - 2 * gram).max() <= 1e-12:
            break
        residuals = A @ center + gamma * abs(center - star).sum() - b
        row, signs = np.argmax(residuals > 0), np.sign(center - star)
        alpha = spokes @ (A[row] + gamma[row] * signs if residuals[row] > 0 else signs)
        p = alpha.argmin()
        beta = -alpha / alpha[p]
        beta[p] = t = 0.0
        for _ in range(4):
            terms = beta / (1 + beta * t)
            t = min(t + terms.sum() / (terms @ terms), (1 + t) / 2)
        vertices = vertices[p] + (vertices - vertices[p]) / (1 + beta * t)[:, None]
    return np.asarray(vertices.mean(axis=0))
