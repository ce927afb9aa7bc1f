"""Chooses the link that carries the IMU."""

from surefoot.model.limbs import words_in
from surefoot.model.skeleton import Skeleton
from surefoot.model.stance import Stance


def choose_imu(skeleton: Skeleton, stance: Stance) -> str:
    """The IMU with the fewest joints between it and the root, never one on a limb; without any, the root link."""
    description = skeleton.description
    limb_roots = [leg.joints[0] for leg in stance.legs] + [arm[0] for arm in stance.arms]
    candidates = [
        link
        for link in description.links
        if (link in description.simulated_imus or any(word.startswith("imu") for word in words_in(link)))
        and set(skeleton.path_to(skeleton.body_of(link))).isdisjoint(limb_roots)
    ]
    if not candidates:
        description.warnings.append(
            f"no IMU link was found on the trunk, so the root link {description.root!r} is taken; 'imu_link' sets another"
        )
        return description.root

    def rank(link: str) -> tuple[int, bool, int]:
        return len(skeleton.path_to(skeleton.body_of(link))), link not in description.simulated_imus, len(link)

    chosen = min(candidates, key=rank)
    others = [link for link in candidates if link != chosen]
    description.warn(f"the IMU is taken to be {chosen!r}; 'imu_link' sets another, such as", others)
    return chosen
