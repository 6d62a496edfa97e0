"""The twin inside a larger SimPy model: a pump fills a tank, from which a bottler draws."""

import simpy

import sparetwin


def pumping(twin, tank):
    while True:
        yield twin.env.timeout(1)  # a day
        if any(pump.is_running for pump in twin.units) and tank.level < tank.capacity:
            yield tank.put(min(12, tank.capacity - tank.level))


def bottling(twin, tank):
    while True:
        yield twin.env.timeout(1)
        if tank.level >= 10:
            yield tank.get(10)
        else:
            twin.charge(20_000)  # a day's output is lost


def cost_per_day(tank_size):
    env = simpy.Environment()
    one_pump = {"fleet.units": 1, "costs.outage": 0, "policy.order_age": 0, "policy.max_age": 250}
    twin = sparetwin.Twin("standby-pumps", seed=1, env=env, set=one_pump)
    tank = simpy.Container(env, capacity=tank_size, init=tank_size)
    env.process(pumping(twin, tank))
    env.process(bottling(twin, tank))
    env.run(until=20_000)
    return twin.result().cost_rate


if __name__ == "__main__":
    for size in (20, 50, 200):
        print(f"A tank of {size}: {cost_per_day(size):,.0f} a day")
