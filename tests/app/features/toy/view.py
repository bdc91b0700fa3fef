import numpy as np

from vcg_app.scene.charts.chart import Chart, curves, range_of
from vcg_app.scene.charts.trend import BeatColumn
from vcg_app.scene.feature_view import TREND, View
from vcg_app.scene.primitives.shapes import Lines, Scene
from vcg_app.scene.primitives.solids import box_around, sphere
from vcg_app.scene.primitives.theme import rgba

from .compute import FEATURE


def headline(context):
    return [f"Reaches {context.result.reach_mv[context.rows[0]]:.2f} mV"]


def figure(context):
    reach_mv = context.result.reach_mv
    rank = np.arange(1.0, len(reach_mv) + 1)
    line = curves(rank, np.sort(reach_mv), rgba(context.theme.accent))
    return [
        Chart(
            title="Reach, mV",
            x_title="Rank",
            x_range=range_of(rank),
            y_range=range_of(reach_mv),
            shapes=(line,),
        )
    ]


def table(context):
    return {"beat": context.beat_column(), "reach_mv": context.result.reach_mv}


def overlay(context):
    ball_mv = context.result.reach_mv[context.rows[0]] * sphere(9, 25)
    return Scene(box=box_around(ball_mv), shapes=(Lines(ball_mv, rgba(context.theme.overlay), 2),))


VIEW = View(
    FEATURE,
    {"sorted": "Sorted", TREND: "Trend"},
    headline,
    figure,
    table,
    overlay,
    columns=lambda params: {"reach_mv": BeatColumn("Reach", "Reach", "mV", 2, against="zero")},
)
