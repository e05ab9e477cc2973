"""The share of a simulation that is said to be done."""

from ov7670_sim.board.forecast import Forecast


def test_it_follows_the_simulated_time_when_all_goes_as_planned():
    forecast = Forecast(start_up=1, lead=2, frames=4, fps=2)
    assert [forecast.percent(1, None), forecast.percent(3, 2)] == [25, 75]


def test_it_neither_falls_nor_finishes_when_the_frames_come_late():
    forecast = Forecast(start_up=1, lead=0, frames=1, fps=1)
    moments = (4, None), (4.25, 4.5), (9, 4.5)
    assert [forecast.percent(*moment) for moment in moments] == [80, 80, 99]
