import numpy as np

from components.charts.associations import association_diagram


def test_linked_surfaces_show_their_odds_ratio_and_the_rest_say_they_have_none():
    figure = association_diagram("O", {("opposing", "O"): tuple(np.log([4.0, 0.5, 12.0]))})
    hovers = next(trace.hovertext for trace in figure.data if trace.hovertext)
    assert "<b>Opposing tooth, occlusal</b><br>Odds ratio <b>4.0</b><br>95% interval 0.50 to 12" in hovers
    assert sum("No direct link" in text for text in hovers) == 18
