"""The same network in other circuit solvers. Each gets its blocks ready-made, untimed."""

import numpy as np
from skrf.circuit import Circuit


def scikit_rf(circuit):
    connections = circuit.connections
    return lambda: Circuit(connections, auto_reduce=True).s_external


def sax_with_klu(circuit):
    """A jitted SAX circuit that takes the blocks' S as its argument, or None without SAX."""
    try:
        import jax
        import sax
    except ImportError:
        return None
    jax.config.update("jax_enable_x64", True)
    inner = {
        network.name: network
        for pair in circuit.connections
        for network, _ in pair
        if not network.name.startswith("port ")
    }
    key = {name: f"block{number}" for number, name in enumerate(inner)}
    joints, ports = {}, {}
    for first, second in circuit.connections:
        end = f"{key[second[0].name]},p{second[1]}"
        if first[0].name in inner:
            joints[f"{key[first[0].name]},p{first[1]}"] = end
        else:
            ports[f"o{len(ports)}"] = end

    def model(size):
        def block(s=np.zeros((1, size, size), complex)):  # noqa: B008
            return s, {f"p{port}": port for port in range(size)}

        return block

    solve, _ = sax.circuit(
        {
            "instances": {key[name]: f"ports{block.nports}" for name, block in inner.items()},
            "connections": joints,
            "ports": ports,
        },
        {f"ports{block.nports}": model(block.nports) for block in inner.values()},
        backend="klu",
        return_type="SDense",
    )
    settings = {key[name]: {"s": jax.numpy.asarray(block.s)} for name, block in inner.items()}
    numbers = solve(**settings)[1]
    order = [numbers[name] for name in ports]
    jitted = jax.jit(lambda values: solve(**values)[0])
    return lambda: np.asarray(jitted(settings))[:, order][:, :, order]
