"""MOEA/D in plain NumPy, a line at a time as in the papers. It is given its random numbers."""

import numpy as np


def sbx(a, b, words, lower, upper, eta=20):
    child = a.copy()
    for i, word in enumerate(words[: len(a)]):
        if not word & 2 or a[i] == b[i]:
            continue
        u, low, high = ((word >> 9) + 0.5) / 2**23, min(a[i], b[i]), max(a[i], b[i])
        beta = 1 + 2 * (upper[i] - high if word & 1 else low - lower[i]) / (high - low)
        alpha = 2 - beta ** -(eta + 1)
        spread = (u * alpha if u <= 1 / alpha else 1 / (2 - u * alpha)) ** (1 / (eta + 1))
        child[i] = (low + high + (spread if word & 1 else -spread) * (high - low)) / 2
    return child.clip(lower, upper)


def differential(x, a, b, words, lower, upper):
    child = x + 0.5 * (a - b)
    for i, word in enumerate(words[: len(x)]):
        u = ((word >> 9) + 0.5) / 2**23
        if child[i] < lower[i]:
            child[i] = lower[i] + u * (x[i] - lower[i])
        elif child[i] > upper[i]:
            child[i] = upper[i] - u * (upper[i] - x[i])
    return child


def polynomial(x, words, lower, upper, eta=20):
    child = x.copy()
    for i, word in enumerate(words[: len(x)]):
        draw, span = ((word >> 1) + 0.5) / 2**31 * len(x), upper[i] - lower[i]
        if draw >= 1:
            continue
        u = 1 - draw / 2 if word & 1 else draw / 2
        if u <= 0.5:
            inner = 2 * u + (1 - 2 * u) * (1 - (x[i] - lower[i]) / span) ** (eta + 1)
            child[i] += (inner ** (1 / (eta + 1)) - 1) * span
        else:
            inner = 2 * (1 - u) + 2 * (u - 0.5) * (1 - (upper[i] - x[i]) / span) ** (eta + 1)
            child[i] += (1 - inner ** (1 / (eta + 1))) * span
    return child.clip(lower, upper)


def weighted_sum(f, weight, ideal):
    return weight @ f


def tchebycheff(f, weight, ideal):
    return (np.where(weight == 0, 1e-5, weight) * abs(f - ideal)).max()


def pbi(f, weight, ideal):
    unit = weight / np.linalg.norm(weight)
    along = abs((f - ideal) @ unit)
    return along + 5 * np.linalg.norm(f - ideal - along * unit)


class Plain:
    def __init__(self, objectives, bounds, X, weights, neighbors, scalarizer, normalize=False):
        self.objectives, self.bounds, self.weights = objectives, bounds, weights
        self.neighbors, self.scalarizer, self.normalize = neighbors, scalarizer, normalize
        self.X, self.F = X.copy(), np.array([objectives(x) for x in X])
        self.ideal = self.F.min(0)

    def child(self, i, mates, words, is_differential=False):
        a, b = self.X[mates]
        if is_differential:
            x = differential(self.X[i], a, b, words[0], *self.bounds)
        else:
            x = sbx(a, b, words[0], *self.bounds)
        x = polynomial(x, words[1], *self.bounds)
        self.ideal = np.minimum(self.ideal, self.objectives(x))
        return x, self.objectives(x)

    def judge(self):
        scale = self.F.max(0) - self.ideal if self.normalize else 1
        return lambda f, j: self.scalarizer(f / scale, self.weights[j], self.ideal / scale)

    def offer(self, x, f, members, most=None):
        value = self.judge()
        for j in [j for j in members if value(f, j) <= value(self.F[j], j)][:most]:
            self.X[j], self.F[j] = x, f

    def sequential(self, mates, words):
        for i in range(len(self.X)):
            self.offer(*self.child(i, mates[i], words[i]), self.neighbors[i])

    def generational(self, mates, words, strangers=None, most=None):
        children = [self.child(i, mates[i], words[i]) for i in range(len(self.X))]
        value, wins = self.judge(), []
        for j, near in enumerate(self.neighbors):
            sources = near if strangers is None else [*near, strangers[j]]
            best = min(sources, key=lambda i: value(children[i][1], j))
            if value(children[best][1], j) <= value(self.F[j], j):
                wins.append((value(children[best][1], j), j, best))
        for i, (x, f) in enumerate(children):
            # Of subproblems on which a child has the same value, it keeps the later.
            own = sorted((np.float32(found), -j, j) for found, j, best in wins if best == i)
            for *_, j in own[:most]:
                self.X[j], self.F[j] = x, f
