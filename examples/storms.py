"""Storms that strike a whole fleet at once, and so empty its store and swamp its crews."""

import sparetwin


def storms(twin):
    while True:
        yield twin.env.timeout(twin.rng.exponential(365))  # days
        strength = twin.rng.uniform(0, 0.6)  # the chance that it fails a unit
        twin.charge(2000)  # for clearing up
        for unit in twin.units:
            if twin.rng.random() < strength:  # a draw for every unit, so that rivals get the same
                unit.fail()


if __name__ == "__main__":
    calm = sparetwin.simulate("fleet", cycles=3000)
    stormy = sparetwin.simulate("fleet", cycles=3000, process=storms)
    for name, result in (("Calm", calm), ("Stormy", stormy)):
        print(f"{name}: {result.cost_rate:,.0f} a day, {result.availability:.1%} available")
