"""A rotor of rigid parts in three dimensions, with dials that touch its surfaces.

It uses whole rotation matrices, no small angles and no complex algebra, and knows nothing of the method.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.transform import Rotation

from balancing.assembly import Dials, Part, Stack


def frame(shift=(0, 0, 0), rotation=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3] = Rotation.from_rotvec(rotation).as_matrix()
    matrix[:3, 3] = shift
    return matrix


@dataclass
class Body:
    """Frames on the part's own axis, whose origin is the measuring plane and the centre of mass."""

    front: np.ndarray
    rear: np.ndarray
    surface: np.ndarray
    radius: float
    mass: float
    bolts: int
    side: str


def random_bodies(random, bolts, offset=6e-6, tilt=2.5e-5, surface=0.0, sides=("front",)):
    def seat(z, scale=1.0):
        return frame([*random.normal(0, offset * scale, 2), z], [*random.normal(0, tilt * scale, 2), 0])

    return [
        Body(
            seat(-random.uniform(0.03, 0.08)),
            seat(random.uniform(0.03, 0.08)),
            seat(0, surface),
            random.uniform(0.12, 0.25),
            random.uniform(8, 30),
            int(count),
            str(random.choice(sides)),
        )
        for count in (*bolts, 1)
    ]


def assemble(bodies, positions, mounting):
    """Each part's frame, with the axis of rotation as z."""
    poses = [np.eye(4)]
    for before, after, position in zip(bodies, bodies[1:], positions, strict=False):
        # Hole `position` of the next part, counted from its mark 1 towards its mark 2, meets mark 1.
        hole = after.front @ frame(rotation=(0, 0, 2 * np.pi * position / before.bolts))
        poses.append(poses[-1] @ before.rear @ np.linalg.inv(hole))
    if mounting == "rotary_table":
        return poses
    laid, _ = Rotation.align_vectors([[0, 0, 1]], [poses[-1][:3, 3]])
    return [frame(rotation=laid.as_rotvec()) @ pose for pose in poses]


def touch(body, pose, angles):
    """How far the radial and the face plunger are pushed in, at these angles from the part's mark 1."""
    surface = pose @ body.surface
    centre, normal = surface[:3, 3], surface[:3, 2]
    towards = np.arctan2(pose[1, 0], pose[0, 0]) + np.asarray(angles)
    out = np.stack([np.cos(towards), np.sin(towards), 0 * towards], axis=1)
    # The ray from the axis meets the tilted cylinder where a quadratic is zero.
    start = np.cross([-centre[0], -centre[1], 0], normal)
    ray = np.cross(out, normal)
    a, b, c = (ray**2).sum(1), ray @ start, start @ start - body.radius**2
    radial = (-b + np.sqrt(b * b - a * c)) / a
    height = (centre - body.radius * out) @ normal / normal[2]
    return radial, -height if body.side == "front" else height


def dials(body, pose):
    marks = touch(body, pose, np.radians([0, 90, 180, 270]))
    return Dials(*(complex(at[2] - at[0], at[3] - at[1]) for at in marks))


def read(bodies, positions, mounting):
    return tuple(map(dials, bodies, assemble(bodies, positions, mounting)))


def runouts(bodies, positions, mounting):
    """[part, radial or face]: the full swing of each dial over a turn."""
    turn = np.radians(np.arange(0, 360, 0.25))
    poses = assemble(bodies, positions, mounting)
    return np.array(
        [np.ptp(touch(body, pose, turn), axis=1) for body, pose in zip(bodies, poses, strict=True)]
    )


def trial_stack(bodies, mounting, radial_limit=np.inf, face_limit=np.inf):
    """What the shop would write down after the two trial assemblies, both read on V-blocks."""
    lengths = [a.rear[2, 3] - b.front[2, 3] for a, b in pairwise(bodies)]
    parts = tuple(
        Part(
            f"Part {k + 1}",
            body.mass,
            body.radius,
            length,
            body.bolts,
            radial_limit,
            face_limit,
            dials(body, np.eye(4)),
            body.side,
        )
        for k, (body, length) in enumerate(zip(bodies, [*lengths, 0.0], strict=True))
    )
    first = read(bodies, [0] * len(lengths), "v_blocks")
    second = read(bodies, [body.bolts // 2 for body in bodies[:-1]], "v_blocks")
    return Stack(parts, first, second, mounting)
