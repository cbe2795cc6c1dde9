"""Why the paper's multicast router would oscillate, and the yield of the passive one."""

import skrf_zim as zim

target = zim.named_target("multicast")
print("Direct mapping:", zim.stability(zim.synthesize(target, 10e9, platform="paper")).reason)

design = zim.synthesize(target, 10e9, dopant_permittivity=37)
print("With loads:", zim.stability(design).reason)

result = zim.estimate_yield(design, zim.Tolerances(permittivity=5e-3, radius=3e-3))
low, high = result.interval
print(f"Yield: {result.fraction:.1%} ({low:.1%} to {high:.1%})")
