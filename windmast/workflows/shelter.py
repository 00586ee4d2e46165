"""Whether the station is sheltered in some sectors, as a finding."""

from windmast.adapters.store import Store
from windmast.models.prior.shelter import LARGEST_FACTOR, Shelter
from windmast.records.feeds import STATION
from windmast.records.findings import Code, Finding, Severity
from windmast.workflows.estimate import shelter_inputs

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def present_shelter(store: Store) -> Shelter | None:
    """Return the station's shelter; None once the site's own model has learned it."""
    active = store.models.active()
    newest = store.records.newest(STATION)
    if newest is None or (active and active.card.is_of(store.config.site)):
        return None
    return Shelter.of(shelter_inputs(store, newest, newest + 1))


def shelter_findings(shelter: Shelter | None) -> tuple[Finding, ...]:
    sectors = shelter.sectors() if shelter else []
    if not sectors:
        return ()
    names = ", ".join(COMPASS[round(each.direction / 360 * len(COMPASS))] for each in sectors)
    numbers = {"ratio": round(sectors[0].share, 1), "direction": sectors[0].direction}
    beyond_the_allowance = max(round(1 / (LARGEST_FACTOR * sectors[0].share), 1), 1)
    code = Code.STATION_SHELTERED
    return (Finding(code, Severity.WARNING, STATION, None, numbers, names, beyond_the_allowance),)
