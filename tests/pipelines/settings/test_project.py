import pytest

from fleet_readiness.pipelines.errors import SettingsError
from fleet_readiness.pipelines.project import load_settings
from tests.logs import settings

SOUND = settings(more="")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("timzone = 'UTC'\n" + SOUND, "unknown key 'timzone'. Did you mean 'timezone'?"),
        (SOUND + "gap = 'run'", "sources[1]: unknown key 'gap'. Did you mean 'gaps'?"),
        ("timezone = 'Europe/Warsow'\n" + SOUND, "Did you mean 'Europe/Warsaw'?"),
        (settings(top="periods = ['monthly']"), "periods[1]: it should be 'day', 'week'"),
        (SOUND.replace('["off"]', '[" Run"]'), "' Run' is both ready and excluded"),
        (SOUND + "gaps = 'stanby'", "sources[1].gaps: 'stanby' is in no class"),
        (SOUND + "[aliases]\nrepare = ['x']", "aliases: 'repare' is in no class"),
        (SOUND + "[aliases]\nrun = ['x']\nfault = ['X']", "'X' means 'run' and 'fault'"),
        (SOUND + "[[calendars]]\nshifts = [{ days = ['Mo'] }]", "shifts[1].days[1]: unknown day"),
        (SOUND + "[[calendars]]\nshifts = [{ end = '25:00' }]", "'25:00' is not a time of day"),
        (SOUND + "[[calendars]]\nshifts = [{ start = '06.30' }]", "'06.30' is not a time of day"),
        ("day_starts = '06:30.5'\n" + SOUND, "day_starts: '06:30.5' is not a time of day"),
        ("day_starts = '06:00+02:00'\n" + SOUND, "'06:00+02:00' has an offset from UTC"),
        (SOUND + "since = 0225-03-01", "since: the year 225 is not between 1950 and 2099"),
        (SOUND + "until = 9999-12-31", "until: the year 9999 is not between"),
        (SOUND + "[[calendars]]\nholidays = ['0025-12-24']", "holidays[1]: the year 25 is not"),
        ("timezone = 'CEST'\n" + SOUND, "Name the place, such as 'Europe/Berlin'."),
        ("timezone = 'edt'\n" + SOUND, "Name the place, such as 'America/New_York'."),
        ("timezone = 'new york'\n" + SOUND, "Did you mean 'America/New_York'?"),
        (settings(top="periods = []"), "periods: it should be a list with 1 or more entries"),
        ("machines = 3\n" + SOUND, "machines: it should be a path in quotes, not 3."),
        (
            SOUND + "[costs]\ndowntime_per_hour = true",
            "costs.downtime_per_hour: it should be a number or text in quotes, not true.",
        ),
        (SOUND + "[fits]\nperiods = ['week']", "fits.periods: 'week' is not among the project's"),
        (SOUND.replace('"run", "standby"', ""), "no state is ready"),
        ("[states]\nready = ['run']", "there is no source"),
        ("timezone = UTC", "not valid TOML: Invalid value (at line 1, column 12)"),
    ],
)
def test_wrong_settings_name_the_file_the_key_and_the_fix(project, text, message):
    path = project.write("readiness.toml", text)
    with pytest.raises(SettingsError) as error:
        load_settings(project.folder)
    assert str(error.value).startswith(str(path))
    assert message in str(error.value)


def test_a_byte_order_mark_is_no_obstacle(project):
    project.write("readiness.toml", "\ufeff" + SOUND)
    assert load_settings(project.folder).periods == ("all", "day")


def test_a_code_needs_no_quotes_as_an_alias(project):
    project.write("readiness.toml", SOUND + "[aliases]\nfault = [3, 4]")
    assert load_settings(project.folder).classing.state_of("4") == "fault"
