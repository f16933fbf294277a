import doesample as ds
from tests.calls.samples import BRIEF, SIZE, SQUARE, X, Y, cloud

MODEL = ds.Kriging().fit(X, Y)

CALLS = {
    "kriging_design": SIZE | BRIEF | {"theta": 5.0},
    "Kriging": {"bounds": SQUARE},
    "Kriging.fit": {"self": ds.Kriging(), "X": X, "y": Y},
    "Kriging.predict": {"self": MODEL, "X": X[::-1, ::-1].copy()},
    "Kriging.score": {"self": MODEL, "X": X, "y": (16 * Y).round()},
    "Kriging.get_params": {"self": MODEL},
    "Kriging.set_params": {"self": MODEL},
    "Kriging.predict_interval": {"self": MODEL, "X": X[::-1, ::-1].copy()},
    "Kriging.predict_gradient": {"self": MODEL, "X": X[::-1, ::-1].copy()},
    "Kriging.sample_y": {"self": MODEL, "X": X[::-1, ::-1].copy()},
    "Kriging.set_fit_request": {"self": MODEL},
    "Kriging.set_predict_request": {"self": MODEL},
    "Kriging.set_score_request": {"self": MODEL},
    "Kriging.get_metadata_routing": {"self": MODEL},
}

NOT_DRIVEN = ["Kriging.save"]  # tests/kriging/test_archive.py gives it odd paths

LARGE = [
    ("Kriging", {}),
    ("kriging_design", {"n": 30, "d": 3}),
    ("kriging_design", {"n": 30, "d": 3, "theta": None}),
]

ENDLESS = {
    "kriging_design": lambda: ds.kriging_design(1000, 20, effort=10),
    "kriging_design for a theta": lambda: ds.kriging_design(1000, 20, theta=1, effort=10),
    "Kriging": lambda: ds.Kriging().fit(cloud(1500, 10), cloud(1500, 20)),
}
