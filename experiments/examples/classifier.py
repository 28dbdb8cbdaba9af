"""Settings of a support vector machine that makes few errors and keeps few support vectors.

python -m experiments.examples.classifier    (needs scikit-learn and pandas)
"""

import numpy as np
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.model_selection import cross_validate
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import jmoead as jm

space = jm.Mixed(
    {
        "C": jm.Real(1e-2, 1e3, log=True),
        "gamma": jm.Real(1e-4, 1, log=True),
        "components": jm.Integer(2, 64, log=True),
        "kernel": jm.Categorical(["linear", "poly", "rbf"]),
    }
)


def train(settings):
    images, digits = load_digits(return_X_y=True)
    machine = SVC(C=settings["C"], gamma=settings["gamma"], kernel=settings["kernel"])
    model = make_pipeline(PCA(settings["components"], svd_solver="full"), machine)
    folds = cross_validate(model, images[:600] / 16, digits[:600], cv=3, return_estimator=True)
    stored = np.mean([fitted[-1].support_vectors_.size for fitted in folds["estimator"]])
    objectives = {"error": 1 - folds["test_score"].mean(), "stored numbers": stored}
    return objectives, {"fit seconds": folds["fit_time"].mean()}


def problem(workers=2):
    return jm.HostProblem(
        train,
        space,
        n_obj=2,
        objective_names=["error", "stored numbers"],
        has_aux=True,
        workers=workers,
        timeout=60,
        on_error="fail",
        name="classifier",
    )


def main(algorithm, evaluations=100):
    result = jm.solve(problem(), algorithm, evaluations=evaluations)
    print(result.front().to_pandas().to_string(index=False))
    print(result.log)
    return result


if __name__ == "__main__":
    main(jm.MOEAD(surrogate=True))
