"""Chooses the link that carries the IMU."""

from surefoot.model.anatomy.limbs import words_in
from surefoot.model.anatomy.skeleton import Skeleton
from surefoot.model.anatomy.stance import Stance


def choose_imu(skeleton: Skeleton, stance: Stance) -> str:
    """The IMU with the fewest joints between it and the root, never one on a limb; without any, the root link."""
    description = skeleton.description
    named = [link for link in description.links if any(word.startswith("imu") for word in words_in(link))]
    simulated = [link for link in description.simulated_imus if link in description.links]
    paths = {link: skeleton.path_to(skeleton.body_of(link)) for link in named + simulated}
    limb_roots = {leg.joints[0] for leg in stance.legs} | {arm[0] for arm in stance.arms}
    candidates = sorted(
        (link for link, path in paths.items() if limb_roots.isdisjoint(path)),
        key=lambda link: (len(paths[link]), link not in named, link not in simulated, len(link)),
    )
    chosen = candidates[0] if candidates else description.root
    if chosen not in named:
        description.warnings.append(
            f"no link marks the IMU's frame, so readings are expected in that of {chosen!r}; 'imu_link' sets another"
        )
    description.warn(f"the IMU is taken to be {chosen!r}; 'imu_link' sets another, such as", candidates[1:])
    return chosen
