"""What a reduced host adds to the lumped body at each frequency. Lengths are in λ0."""

import numpy as np

from skrf_zim._base.types import Array
from skrf_zim.physics.doping import scaled_bessel
from skrf_zim.solver.shape.reduction import APERTURE_ORDERS, RIM_ORDERS, ReducedHost


def aperture_stiffness(k: Array, width: Array, permittivity: Array) -> tuple[Array, Array]:
    """How evanescent modes load the apertures, as a fraction (arms, orders, samples)."""
    orders = np.pi * np.array(APERTURE_ORDERS)[:, None]
    square = orders**2 - ((k * width) ** 2 * permittivity)[:, None]
    decay = 2 * np.sqrt(square + 0j)
    return decay, np.broadcast_to(permittivity[:, None], decay.shape)


def rim_stiffness(u: Array, permittivity: Array) -> tuple[Array, Array]:
    """How the rods' multipoles load their rims, as a fraction (bodies, 2·orders, samples)."""
    bessel = {order: scaled_bessel(order, u) for order in (*RIM_ORDERS, RIM_ORDERS[-1] + 1)}
    z_num = [4 * np.pi * (m * bessel[m] - u * bessel[m + 1] / (2 * m + 2)) for m in RIM_ORDERS]
    z_den = [permittivity * bessel[m] for m in RIM_ORDERS]
    return np.stack(z_num, axis=1).repeat(2, axis=1), np.stack(z_den, axis=1).repeat(2, axis=1)


def mode_weights(host: ReducedHost, k_squared: Array, permittivity: Array) -> Array:
    """1/(1 − k²·ε·mass) of each mode, (samples, modes)."""
    return np.asarray(1 / (1 - np.outer(k_squared * permittivity, host.masses)))


def compliance(
    host: ReducedHost, k_squared: Array, permittivity: Array, stiffness: tuple[Array, Array]
) -> Array:
    """Σ e·eᵀ·ε/(1 − k²·ε·mass) over the modes, for the columns e of `host.main`.

    The higher aperture and rim modes are closed by `stiffness`, a fraction (modes, samples). The
    result is (samples, arms + 1, arms + 1), and zero at ε = 0, where the lumped model is exact.
    """
    shares = np.hstack([host.main, host.higher])
    weights = permittivity[:, None] * mode_weights(host, k_squared, permittivity)
    gram = (shares.T * weights[:, None]) @ shares
    main = host.main.shape[1]
    z_num, z_den = (part.T[:, :, None] for part in stiffness)
    loaded = z_num * gram[:, main:]
    closure = loaded[:, :, main:] + z_den * np.eye(host.higher.shape[1])
    # A rod or guide at its own cutoff, with the host at cutoff too, leaves a row of zeros.
    closure += np.all(closure == 0, axis=2)[:, :, None] * np.eye(host.higher.shape[1])
    held = np.linalg.solve(closure, loaded[:, :, :main])
    return np.asarray(gram[:, :main, :main] - gram[:, :main, main:] @ held)
