import numpy as np
from scipy import signal

from zolofilter.signals import ReadOptions, choose_writer, filter_file, open_recording

LOWPASS = signal.ellip(4, 0.5, 40, 0.2, output="sos")


def gain(factor):
    return np.array([[factor, 0, 0, 1, 0, 0]], float)


def run(sos, source, output, fs=1000, *, as_float=False, read=None, **options):
    recording = open_recording(source, ReadOptions(**(read or {})))
    recording.check_rate(fs)
    write = choose_writer(recording, output, fs, as_float)
    return filter_file(sos, fs, recording, output, write, **options)


def samples_of(path, fs=1000, **read):
    recording = open_recording(path, ReadOptions(**read))
    recording.check_rate(fs)
    return np.concatenate([block for block, _ in recording.blocks(fs)])


def noise(*shape):
    return np.random.default_rng(1).uniform(-0.4, 0.4, shape)


def saved(folder, content, name="in.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
