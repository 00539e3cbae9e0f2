import pytest
from pictures import differences

from segregation import examples, minimize
from segregation.plots import plot


def draw(path, f1=4.0, label="$f_1 = 3$"):
    figure = plot(minimize(examples.square(f1, 12), 100))
    figure.axes[0].set_title(label, fontsize=8)
    figure.savefig(path, dpi=110)
    return path


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_the_comparison_forgives_round_off_but_not_a_moved_edge_or_a_changed_digit(tmp_path, suffix):
    stored, fresh = draw(tmp_path / f"figure.{suffix}"), tmp_path / "fresh" / f"figure.{suffix}"
    fresh.parent.mkdir()
    assert differences(stored, draw(fresh, f1=4 + 1e-9)) == []
    for change in {"f1": 4.2}, {"label": "$f_1 = 8$"}:
        (message,) = differences(stored, draw(fresh, **change))
        assert message.startswith(f"figure.{suffix}: ")
