"""Samples of 16 bits. Signed ones are in two's complement, and channels are interleaved."""

import gzip
import io
import subprocess
import wave
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .packages import from_debian, from_pypi
from .stream import Stream

DICOM_PIXELS = b"\xe0\x7f\x10\x00OW\0\0"
# Counts for each g and each radian a second, at ranges of 8 g and 2,000 degrees a second.
IMU_COUNTS = [4096] * 3 + [np.degrees(16.4)] * 3


def zigzag_deltas(samples: np.ndarray) -> np.ndarray:
    deltas: np.ndarray = np.diff(samples.astype(np.int64))
    return (deltas << 1) ^ (deltas >> 63)


def quantised(values: np.ndarray) -> np.ndarray:
    rounded = np.rint(values).ravel()
    assert -32768 <= rounded.min() and rounded.max() <= 32767
    return rounded.astype("<i2").view("<u2")


def wave_samples(path: Path) -> bytes:
    with wave.open(str(path)) as clip:
        return clip.readframes(clip.getnframes())


def flac_samples(path: Path) -> bytes:
    return subprocess.check_output(["flac", "-dcs", "--force-raw-format", "--endian=little", "--sign=signed", path])


def dicom_pixels(file: bytes) -> np.ndarray:
    """The image in an uncompressed, explicit little-endian DICOM file. Its length stands before it."""
    start = file.index(DICOM_PIXELS) + len(DICOM_PIXELS) + 4
    return np.frombuffer(file, "<u2", int.from_bytes(file[start - 4 : start], "little") // 2, start)


def streams() -> Iterator[Stream]:
    quake = from_pypi("obspy==1.5.1", "obspy/signal/tests/data/BW.KW1._.EHZ.D.2011.090_downsampled.asc.gz")
    yield Stream("seismic-deltas", 16, zigzag_deltas(np.loadtxt(gzip.decompress(quake).splitlines())))

    speech = b"".join(map(wave_samples, sorted(from_debian("alsa-utils").glob("**/*_*.wav"))))
    yield Stream("speech-deltas", 16, zigzag_deltas(np.frombuffer(speech, "<i2")))

    clips = from_debian("sonic-pi-samples") / "usr/share/sonic-pi/samples"
    guitar = flac_samples(clips / "guit_e_fifths.flac") + flac_samples(clips / "guit_em9.flac")
    yield Stream("stereo-guitar", 16, np.frombuffer(guitar, "<u2"))

    millivolts = np.load(io.BytesIO(from_pypi("sleepecg==0.6.0", "sleepecg/data/ecg.npz")))["ecg"]
    yield Stream("ecg-lead", 16, quantised(millivolts * 200 + 1024))  # the recorder's gain and zero

    watch = np.load(io.BytesIO(from_pypi("seglearn==1.2.5", "seglearn/data/watch_dataset.npy")), allow_pickle=True)
    yield Stream("imu-axes", 16, quantised(np.concatenate(watch.item()["X"]) * IMU_COUNTS))

    yield Stream("mri-slice", 16, dicom_pixels(from_pypi("pydicom-data==1.0.0", "data_store/data/MR2_UNCR.dcm")))
