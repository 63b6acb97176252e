"""A model with closed-form answers, and all that the paper's lacks, goes through every workflow."""

import dataclasses
import math

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pysweep
from pysweep import InputError, Status
from pysweep.engine.summary import summarise
from pysweep.model.base import MODEL_ATTRIBUTE, Model
from pysweep.model.parameters import Group, Parameter
from pysweep.model.results import Result, by_name
from pysweep.model.task import Solution
from pysweep.statuses import Advice
from pysweep.study.file import read_study
from pysweep.study.groups import group_coordinate

AGE = Group("age", ("young", "very old"))
OTHER_AGE = Group("other_age", AGE.labels)
MATRIX = ((1.0, 2.0), (3.0, 4.0))


@dataclasses.dataclass(frozen=True)
class LinearTask:
    """dose = c * contacts @ share + C + time. Where c is 7, the first effort fails."""

    request: object

    @property
    def results(self):
        return tuple(Linear.results[name] for name in self.request.variables)

    @property
    def coordinates(self):
        return self.request.coordinates(self.results) | {"age": group_coordinate(AGE)}

    @property
    def settings(self):
        return {"task": "linear", "tolerance": self.request.tolerance}

    def block_points(self, total_points):
        return 4

    def evaluate(self, points, effort=0):
        mixed = np.einsum("...ij,...j->...i", points["contacts"], points["share"])
        dose = points["c"][..., None] * mixed + (points["C"] + points["time"])[..., None]
        fails = np.broadcast_to((points["c"] == 7) & (effort == 0), dose.shape[:-1])
        dose = np.where(fails[..., None], np.nan, dose)
        return {
            "total": dose.sum(axis=-1),
            "dose": dose,
            "course": dose[..., None] * np.array(self.request.time),
            "status": np.where(fails, Status.not_converged, Status.converged).astype(np.int8),
        }


class Linear(Model):
    name = "linear"
    text = "dose = c * contacts @ share + C + time"
    parameters = by_name(
        Parameter("c", 1.0, "1", "factor", -math.inf),
        Parameter("C", 0.0, "1", "offset", -math.inf, is_count=True),
        Parameter("time", 0.0, "1", "second offset", -math.inf, 9, "(]"),
        Parameter("share", (1.0, 1.0), "1", "weights", over=(AGE,)),
        Parameter("contacts", MATRIX, "1", "matrix", over=(AGE, OTHER_AGE)),
    )
    tolerance = Parameter("tolerance", 1e-4, "1", "relative accuracy", 1e-8, 1e-2, "[]")
    results = by_name(
        Result("total", "1", "sum of the doses"),
        Result("dose", "1", "dose", ("age",)),
        Result("course", "1", "dose times time", ("age", "time")),
    )
    summaries = ("total",)
    statuses = {  # noqa: RUF012
        Status.converged: Advice("Done.", "Nothing to do."),
        Status.pending: Advice("Not yet.", "Resume."),
        Status.not_converged: Advice("c is 7.", "Avoid 7."),
    }

    def task(self, request):
        return LinearTask(request)

    def solve(self, point, request):
        task = self.task(dataclasses.replace(request, time=request.time or (0.0, 1.0)))
        return Solution(task.evaluate(point), task.coordinates)

    def simulate(self, policy, parameters, request, horizon):
        return parameters, request.tolerance, horizon

    replay = starter_study = None


LINEAR = Linear()


def load(tmp_path, text):
    path = tmp_path / "study.toml"
    path.write_text(text)
    return read_study(path, lambda name, folder: LINEAR, {})


def test_one_point_has_its_groups_and_its_model():
    plan = pysweep.solve(model=LINEAR, c=-2, C=10, share=[1, 2], parameters={"time": 3}, time=[2])
    assert plan.dose.sel(age="very old") == -2 * 11 + 13
    assert plan.course.sel(age="young", time=2) == 2 * (-2 * 5 + 13)
    assert (plan.time_given, plan.contacts.dims) == (3, ("age", "other_age"))
    assert plan.attrs[MODEL_ATTRIBUTE] == LINEAR.text
    assert plan.status.flag_meanings == "converged pending not_converged"


def test_simulate_gets_checked_names_and_the_models_tolerance():
    given = pysweep.simulate(model=LINEAR, c=2, parameters={"time": 1}, horizon_days=5)
    assert given == ({"time": 1, "c": 2}, 1e-4, 5)


def test_vectors_can_be_swept_and_are_sorted_by_their_labels():
    shares = xr.DataArray([[2, 1], [3, 1]], {"land": ["a", "b"], "age": ["very old", "young"]})
    by_label = pysweep.sweep(model=LINEAR, share=shares, c=[1, 7], retry=True)
    by_order = pysweep.sweep(model=LINEAR, share=[[1, 2], [1, 3]], c=[1, 7], retry=True)
    assert by_label.dose.dims == ("land", "c", "age")
    assert by_label.dose.sel(land="b", c=7).values.tolist() == [49, 105]
    np.testing.assert_array_equal(by_order.dose, by_label.dose)


def test_a_retry_of_scattered_points_keeps_each_vector_with_its_point():
    factor = xr.DataArray([[7, 1], [2, 7]], dims=("share_number", "row"))
    result = pysweep.sweep(model=LINEAR, share=[[1, 2], [1, 3]], c=factor, retry=True)
    assert result.total.values.tolist() == [[7 * 16, 16], [2 * 22, 7 * 22]]


def test_a_file_is_resumed_extended_and_told_from_another_study(tmp_path):
    def sweep(model=LINEAR, times=(1, 2, 3), **keywords):
        options = {"output": tmp_path / "out.nc", "time": [1, 2], "parameters": {"time": times}}
        with pysweep.sweep(model=model, c=[-1, 2, 3], **options, **keywords) as result:
            return result.load(), result.encoding["solved_points"]

    _, first = sweep(shard=(1, 2))
    whole, rest = sweep()
    assert (first + rest, sweep()[1]) == (9, 0)
    assert 0 < rest < 9
    assert whole.course.sel(c=-1, time_given=3, time=2).values.tolist() == [0, -8]
    assert whole.coords["contacts"].values.tolist() == list(map(list, MATRIX))

    changed = Linear()
    changed.text += " + 0"
    with pytest.raises(InputError, match="model was"):
        sweep(changed, extend=True)
    with pytest.raises(InputError, match="share gains 5"):
        sweep(share=[1, 5], extend=True)
    assert sweep(times=(1, 2, 3, 4), extend=True)[1] == 3


def test_the_summary_gives_the_models_remedies():
    assert "Avoid 7." in summarise(pysweep.sweep(model=LINEAR, c=[1, 7]), LINEAR)


def test_a_study_file_tells_names_apart_by_case_and_forgives_the_rest(tmp_path):
    (tmp_path / "rows.csv").write_text("C,c\n10,1\n20,2\n")
    text = '[fixed]\nSHARE = [1, 2]\nTime = 1\n[points]\nfile = "rows.csv"\n[output]\ntime = [1]'
    assert pysweep.run(load(tmp_path, text)).total.values.tolist() == [16 + 22, 32 + 42]
    assert load(tmp_path, "[fixed]\nc = 30.000").inputs.c == 30


def test_the_recorded_text_loads_as_the_same_study(tmp_path):
    result = pysweep.sweep(model=LINEAR, c=[1, 2], share=[1, 2], parameters={"time": [1, 2]})
    xr.testing.assert_equal(pysweep.run(load(tmp_path, result.study)), result)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[fixed]\nc = 1\nC = 30.000", "line 3"),
        ('[fixed]\n"c_" = 1', "may be 'c' or 'C'"),
        ("[fixed]\nshare = [1, 2, 3]", "has 3 values, but takes 2"),
        ("[fixed]\nshare = [[1, 2], [1, 3]]", r"Move it to \[grid\]"),
        ("[fixed]\ntime = 10", "must be at most 9"),
        ("[sample]\nshare = { low = 1, high = 2 }", "cannot be sampled"),
        ('derivatives = ["c"]', "no use for derivatives"),
        ("costates = true", "gives no co-states"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_a_group_is_no_dimension_of_points():
    with pytest.raises(InputError, match="'age'"):
        pysweep.sweep(model=LINEAR, c=xr.DataArray([1, 2], dims="age"))
    with pytest.raises(InputError, match="young, very old"):
        pysweep.sweep(model=LINEAR, share=pd.Series([1, 2], pd.Index(["a", "b"], name="age")))


def test_a_result_of_an_unknown_model_is_not_taken_for_the_papers():
    with pytest.raises(InputError, match="cannot read"):
        pysweep.simulate(pysweep.solve(model=LINEAR))
    with pytest.raises(InputError, match="plan of the paper's model"):
        pysweep.Feedback(pysweep.solve().assign_attrs(LINEAR.attributes))
