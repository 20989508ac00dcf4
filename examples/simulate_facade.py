"""Make facade-simulated.jpg: a thermal camera's file of a facade at night, with known U-values.

It uses numpy alone for the physics, so it checks thermogum's equations independently.
"""

import io
import struct
import sys
from pathlib import Path

import numpy as np
from PIL import Image

SIGMA, ICE_POINT = 5.670374419e-8, 273.15
# In W/(m²·K). The bridge is the edge of a floor slab.
U = {"wall": 1.0, "bridge": 1.8, "window": 2.6}
TRUTH = {"T_i": 20.0, "T_e": 0.0, "v": 0.3, "eps": 0.92, "eps_target": 0.92, "T_refl": -3.0}
TRUTH |= {"distance": 8.0, "rh": 0.8, "offset": 0.7, "noise": 0.05, "foil": 0.0}
# As x0, y0, x1, y1 in an image of 160 × 120 pixels, with the target T_e and the foil T_refl.
PARTS = [("bridge", 0, 54, 160, 64), ("T_e", 70, 92, 84, 106), ("T_refl", 90, 92, 104, 106)]
PARTS += [("window", x, y, x + 28, y + 30) for x in (16, 116) for y in (12, 76)]
# A made-up camera, with the usual constants for the air.
CAMERA = {"R1": 16000.0, "R2": 0.04, "B": 1430.0, "F": 1.0, "O": -3000}
AIR = {"X": 1.9, "alpha1": 0.006569, "alpha2": 0.01262, "beta1": -0.002276, "beta2": -0.00667}
SETTINGS = {"eps": 0.92, "T_refl": -2.0, "T_atm": 0.0, "distance": 8.0, "rh": 0.8}


def signal(T):
    """The counts that a black body at T in °C gives."""
    R1, R2, B, F, zero = CAMERA.values()
    return R1 / (R2 * (np.exp(B / (T + ICE_POINT)) - F)) - zero


def transmittance(distance, rh, t):
    X, alpha1, alpha2, beta1, beta2 = AIR.values()
    root = np.sqrt(rh * np.exp(np.polyval([6.8455e-7, -0.00027816, 0.06939, 1.5587], t)))
    first, second = np.exp(
        -np.sqrt(distance) * np.array([alpha1 + beta1 * root, alpha2 + beta2 * root])
    )
    return X * first + (1 - X) * second


def surface_temperature(U, T_i, T_e, T_refl, eps, h_c):
    """Balance conduction against radiation and convection, by Newton's method."""
    T = np.full(np.shape(U), T_e + ICE_POINT)
    for _ in range(8):
        loss = eps * SIGMA * (T**4 - (T_refl + ICE_POINT) ** 4) + h_c * (T - T_e - ICE_POINT)
        T -= (loss - U * (T_i - T_e)) / (4 * eps * SIGMA * T**3 + h_c)
    return T - ICE_POINT


def simulate(seed=1, scale=1.0, **changes):
    """Return the counts. `scale` multiplies the image's sides, and `changes` replace the truth."""
    true = TRUTH | changes
    T_e, T_refl = true["T_e"], true["T_refl"]
    y, x = np.indices((round(120 * scale), round(160 * scale))) / scale
    part = np.full(x.shape, "wall", "U6")
    for name, x0, y0, x1, y1 in PARTS:
        part[(x0 <= x) & (x < x1) & (y0 <= y) & (y < y1)] = name
    local_U = np.select([part == name for name in U], list(U.values()))
    h_c = true.get("h_c", 3.8054 * true["v"])
    T = surface_temperature(local_U, true["T_i"], T_e, T_refl, true["eps"], h_c)
    T[part == "T_e"] = T_e
    eps = np.where(part == "T_e", true["eps_target"], true["eps"])
    leaving = eps * signal(T) + (1 - eps) * signal(T_refl)
    leaving[part == "T_refl"] = signal(T_refl + true["foil"])
    tau = transmittance(true["distance"], true["rh"], T_e)
    arriving = tau * leaving + (1 - tau) * signal(T_e)
    scene = np.linspace(-60, 80, 14_001)
    reading = np.interp(arriving, signal(scene), scene) + true["offset"]
    reading += np.random.default_rng(seed).normal(0, true["noise"], reading.shape)
    return np.round(signal(reading)).astype(np.uint16)


def camera_record(settings, order):
    values = CAMERA | AIR | {"T_window": 20.0, "tau_window": 1.0} | settings
    places = {"eps": 0x20, "distance": 0x24, "T_refl": 0x28, "T_atm": 0x2C, "T_window": 0x30}
    places |= {"tau_window": 0x34, "rh": 0x3C, "R1": 0x58, "B": 0x5C, "F": 0x60, "R2": 0x30C}
    places |= {"alpha1": 0x70, "alpha2": 0x74, "beta1": 0x78, "beta2": 0x7C, "X": 0x80}
    record = bytearray(0x390)
    struct.pack_into(f"{order}H", record, 0, 2)
    for name, place in places.items():
        struct.pack_into(f"{order}f", record, place, values[name] + ICE_POINT * (name[:2] == "T_"))
    struct.pack_into(f"{order}i", record, 0x308, values["O"])
    struct.pack_into("32s", record, 0xD4, b"Simulated camera")
    return bytes(record)


def encoded(image, kind, **options):
    stream = io.BytesIO()
    Image.fromarray(image).save(stream, kind, **options)
    return stream.getvalue()


def radiometric_jpeg(counts, settings=SETTINGS, order="<", png=False):
    """Return the bytes of a grey JPEG that holds the counts as FLIR's files do."""
    height, width = counts.shape
    pixels = encoded(counts.byteswap(), "PNG") if png else counts.astype(f"{order}u2").tobytes()
    records = {
        0x20: camera_record(settings, order),
        0x01: struct.pack(f"{order}HHH26x", 2, width, height) + pixels,
    }
    block = struct.pack(f"{order}4s16xIII32x", b"FFF\0", 100, 64, len(records))
    offset = len(block) + 32 * len(records)
    for kind, record in records.items():
        block += struct.pack(f"{order}H10xII12x", kind, offset, len(record))
        offset += len(record)
    block += b"".join(records.values())
    parts = [block[start : start + 65_000] for start in range(0, len(block), 65_000)]
    segments = (
        struct.pack(">HH5sBBB", 0xFFE1, len(part) + 10, b"FLIR\0", 1, number, len(parts) - 1) + part
        for number, part in enumerate(parts)
    )
    grey = (255.0 * (counts - counts.min()) / max(np.ptp(counts), 1)).astype(np.uint8)
    picture = encoded(grey, "JPEG", comment="Simulated by simulate_facade.py; not measured.")
    return picture[:2] + b"".join(segments) + picture[2:]


def write(path):
    path.write_bytes(radiometric_jpeg(simulate()))


if __name__ == "__main__":
    write(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("facade-simulated.jpg"))
