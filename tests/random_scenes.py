"""Seeded random scenes, and changes to a scene that must not change its motion. Bodies' frames are at their centres."""

from itertools import combinations

import numpy as np
from scenes_support import FLOOR, G, contact, joint, turned

# The powers of length, mass and time in each key. A pin's are in PIN_DIMENSIONS.
DIMENSIONS = {
    **dict.fromkeys(("position", "at", "radius", "vertices", "length", "limits", "points"), (1, 0, 0)),
    "mass": (0, 1, 0),
    "inertia": (2, 1, 0),
    "velocity": (1, 0, -1),
    "gravity": (1, 0, -2),
    "duration": (0, 0, 1),
    "stiffness": (0, 1, -2),
    "damping": (0, 1, -1),
    "resistance": (1, 1, -2),
}
PIN_DIMENSIONS = {"damping": (2, 1, -1), "resistance": (2, 1, -2)}


def _body(random, position):
    mass = random.uniform(0.3, 3)
    pose = {"position": np.asarray(position), "angle": f"{random.uniform(-3, 3)!r} rad"}
    return {"mass": mass, "inertia": mass * random.uniform(0.01, 0.04), **pose}


def _number(text):
    return float(text.split()[0])


def linkage(seed, *, grounded=True, ideal=False):
    """A tree of bodies on joints of any type, with one more joint to close a loop and a spring across it."""
    random = np.random.default_rng([1, seed])
    bodies = {f"b{i}": _body(random, random.uniform(-1, 1, 2)) | {"points": {}} for i in range(4)}
    ground = {"position": np.zeros(2), "angle": "0 rad", "points": {}}
    frames, names = bodies | {"ground": ground}, list(bodies)
    links = [(names[random.integers(i)], names[i], random.choice(["pin", "pin", "slider", "slot"])) for i in (1, 2, 3)]
    links += [("ground", "b0", "pin"), ("b3", "ground", random.choice(["rod", "slot"]))] * grounded
    links += [("b2", "b3", "rod")] * (not grounded)
    joints = {}
    for index, (first, second, kind) in enumerate(links):
        name, place = f"j{index}", random.uniform(-1, 1, 2)
        for end in (first, second):
            place = random.uniform(-1, 1, 2) if kind == "rod" else place
            frames[end]["points"][name] = turned(place - frames[end]["position"], -_number(frames[end]["angle"]))
        joints[name] = made = joint(str(kind), f"{first}.{name}", f"{second}.{name}")
        if kind in ("slider", "slot"):
            made |= {"axis": turned((1, 0), random.uniform(0, 6)), "limits": [-0.1, 0.15]}
            made["restitution"] = 1 if ideal else random.uniform(0, 0.8)
        if kind != "rod" and not ideal:
            made |= {"damping": random.uniform(0, 0.2), "resistance": random.uniform(0, 0.3)}
    spring = {"type": "spring", "between": ["b0", "b3"], "stiffness": random.uniform(10, 40), "length": 0.5}
    scene = {"run": {"duration": 0.8}, "bodies": bodies, "joints": joints, "forces": {"spring": spring}}
    if grounded:
        return scene | {"gravity": np.array([0, -G]), "ground": {"points": ground["points"]}}
    bodies["b0"] |= {"velocity": random.uniform(-1, 1, 2), "spin": f"{random.uniform(-4, 4)!r} rad/s"}
    return scene


def collisions(seed, *, grounded=True, ideal=False):
    """Discs and polygons, concave ones too, thrown at each other; over a floor if `grounded`."""
    random = np.random.default_rng([2, seed])
    bodies = {}
    for index in range(3):
        outward = turned((1, 0), 2.1 * index + random.uniform(-0.2, 0.2))
        corners = random.integers(3, 7)
        angles = 2 * np.pi * (np.arange(corners) + random.uniform(-0.15, 0.15, corners)) / corners
        polygon = {"type": "polygon", "vertices": (random.uniform(0.1, 0.3, corners) * turned((1, 0), angles)).T}
        shape = polygon if random.random() < 0.65 else {"type": "circle", "radius": random.uniform(0.1, 0.3)}
        bodies[f"b{index}"] = _body(random, 0.45 * outward + (0, 0.8)) | {
            "velocity": -random.uniform(1, 2) * outward,
            "spin": f"{random.uniform(-4, 4)!r} rad/s",
            "shapes": {"s": shape},
        }
    contacts = {}
    for first, second in combinations([*bodies, *["ground"] * grounded], 2):
        law = {"restitution": random.choice([0.0, 0.3, 0.7]), "friction": random.choice([0.0, 0.2, 0.6])}
        contacts[f"{first}_{second}"] = contact(f"{first}.s", f"{second}.s", **({"restitution": 1} if ideal else law))
    scene = {"run": {"duration": 0.6}, "bodies": bodies, "contacts": contacts}
    return scene | ({"gravity": np.array([0, -G]), "ground": {"shapes": {"s": FLOOR}}} if grounded else {})


def shuffled(scene, seed):
    """Every table in another order, and the two sides of every contact swapped."""
    random = np.random.default_rng([3, seed])

    def shuffle(table):
        if not isinstance(table, dict):
            return table
        return {str(key): shuffle(table[key]) for key in random.permutation(list(table))}

    other = shuffle(scene)
    for touching in other.get("contacts", {}).values():
        touching["between"] = touching["between"][::-1]
    return other


def moved(scene, shift, turn):
    """Turned about the origin, and then shifted."""
    other = scene | {"gravity": turned(scene["gravity"], turn), "bodies": {}, "ground": {}}
    for name, body in scene["bodies"].items():
        pose = {"position": turned(body["position"], turn) + shift, "angle": f"{_number(body['angle']) + turn!r} rad"}
        other["bodies"][name] = body | pose | {key: turned(body[key], turn) for key in body.keys() & {"velocity"}}
    if points := scene["ground"].get("points"):
        other["ground"]["points"] = {name: turned(point, turn) + shift for name, point in points.items()}
    else:  # no joint of `linkage` has its axis in the ground
        other["ground"]["shapes"] = {"s": FLOOR | {"at": shift, "normal": turned(FLOOR["normal"], turn)}}
    return other


def in_other_units(scene, length, mass, time):
    """The same numbers, with these units in place of m, kg and s."""

    def convert(value, powers):
        if isinstance(value, dict):
            known = DIMENSIONS | (PIN_DIMENSIONS if value.get("type") == "pin" else {})
            spin = {"spin": value["spin"].replace("/s", f"/{time}")} if "spin" in value else {}
            return {key: convert(item, known.get(key, powers)) for key, item in value.items()} | spin
        if powers is None:
            return value
        if isinstance(value, list | np.ndarray):
            return [convert(item, powers) for item in value]
        units = (f"{unit}^{power}" for unit, power in zip((length, mass, time), powers, strict=True) if power)
        return f"{float(value)!r} {'*'.join(units)}"

    return convert(scene, None)
