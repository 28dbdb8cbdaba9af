"""Non-dominated sorting and crowding distance, one row at a time."""

import numpy as np


def ranks_of(F, violation):
    def dominates(i, j):
        if violation[i] != violation[j]:
            return violation[i] < violation[j]
        return (F[i] <= F[j]).all() and (F[i] < F[j]).any()

    beats = np.array([[dominates(i, j) for j in range(len(F))] for i in range(len(F))])
    ranks, rank = np.full(len(F), -1), 0
    while (left := ranks < 0).any():
        ranks[left & ~beats[left].any(0)] = rank
        rank += 1
    return ranks


def crowding_of(F, ranks):
    distance = np.zeros(len(F))
    for rank in set(ranks):
        front = np.flatnonzero(ranks == rank)
        if len(front) == 1:
            distance[front] = np.inf
        for values in np.asarray(F, float).T:
            line = sorted(front, key=values.__getitem__)
            if span := values[line[-1]] - values[line[0]]:
                distance[[line[0], line[-1]]] = np.inf
                for before, row, after in zip(line, line[1:], line[2:], strict=False):
                    distance[row] += (values[after] - values[before]) / span
    return distance
