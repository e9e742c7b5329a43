from app.acquisition.progress import Pace


def test_the_time_left_follows_the_shots_and_ignores_what_held_them_up():
    now = 0.0
    pace = Pace(1.0, clock=lambda: now)
    pace.begin_shot(10)
    assert pace.seconds_left == 10
    now += 2
    pace.end_shot(typical=True)
    assert pace.seconds_left == 18
    pace.begin_shot(9)
    now += 0.5
    assert pace.seconds_left == 17.5
    now += 60
    pace.end_shot(typical=False)
    now += 600
    assert pace.seconds_left == 16
