"""Pick the reader of a file by its content, and the writer by its extension."""

from pathlib import Path

from zolofilter._types import PathLike
from zolofilter.errors import FileError, InputError
from zolofilter.signals.arrays import ArrayRecording, array_writer, open_npy, open_raw
from zolofilter.signals.columns import TextRecording, text_writer
from zolofilter.signals.recording import ReadOptions, Recording, Writer
from zolofilter.text.decoding import first_bytes, foreign_kind

_OWN_EXTENSION = "wav aiff au avr caf flac htk svx mp3 ogg paf pvf rf64 sd2 sds voc w64 nist wve xi"
_AUDIO = {
    **{f".{name}": name.upper() for name in _OWN_EXTENSION.split()},
    **dict.fromkeys((".wave", ".bwf"), "WAV"),
    **dict.fromkeys((".aif", ".aifc"), "AIFF"),
    **dict.fromkeys((".oga", ".opus"), "OGG"),
    **dict.fromkeys((".ircam", ".sf"), "IRCAM"),
    **dict.fromkeys((".mat", ".mat5"), "MAT5"),
    **{".mat4": "MAT4", ".mpc2k": "MPC2K", ".snd": "AU", ".sph": "NIST", ".wavex": "WAVEX"},
}
_TEXT = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".txt": " ", ".dat": " ", ".asc": " "}
_RAW = (".raw", ".pcm", ".bin")
_OPTIONS_OF = {
    "text": ("columns", "time_column", "skip_rows", "decimal", "encoding"),
    "a .npy array": ("axis",),
    "raw samples": ("raw", "channels"),
    "a sound file": (),
}


def open_recording(path: PathLike, options: ReadOptions | None = None) -> Recording:
    """Read enough of a signal file to know its layout."""
    options = options or ReadOptions()
    head, path = first_bytes(path), Path(path)
    if options.raw is not None:
        _refuse_other_options(options, path, "raw samples")
        return open_raw(path, options.raw, options.channels)
    if head.startswith(b"\x93NUMPY") or path.suffix.lower() == ".npy":
        _refuse_other_options(options, path, "a .npy array")
        return open_npy(path, options.axis)
    if path.suffix.lower() in _AUDIO or head.startswith(b"NIST_1A") or foreign_kind(head):
        from zolofilter.signals.audio import AudioRecording

        recording = AudioRecording(path)
        _refuse_other_options(options, path, "a sound file")
        return recording
    _refuse_other_options(options, path, "text")
    return TextRecording(path, options)


def _refuse_other_options(options: ReadOptions, path: Path, kind: str) -> None:
    for owner, names in _OPTIONS_OF.items():
        for name in names:
            if owner != kind and getattr(options, name) is not None:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} is for {owner}, but {path.name} is read as {kind}.")


def choose_writer(source: Recording, output: PathLike, fs: float, as_float: bool = False) -> Writer:
    """Return the writer for `output`; with the extension of the source, or none, its format."""
    output = Path(output)
    suffix = output.suffix.lower()
    same = suffix in ("", source.path.suffix.lower())
    is_array = isinstance(source, ArrayRecording)
    if suffix == ".npy" or (is_array and (same or suffix in _RAW)):
        bare = isinstance(source, ArrayRecording) and same and not source.has_header
        return array_writer(source, as_float, not (bare or suffix in _RAW))
    if source.dtype.kind == "c":
        raise InputError(f"{source.path.name} is complex; write it to a .npy file.")
    if (same and isinstance(source, TextRecording)) or (not same and suffix in _TEXT):
        return text_writer(source, _TEXT.get(suffix, " "))
    if same or suffix in _AUDIO:
        from zolofilter.signals.audio_output import audio_writer

        container = _AUDIO.get(suffix)
        return audio_writer(source, output, container, fs, as_float)
    raise FileError(
        f"cannot write {output}: the extension {suffix} names no format that it can have; "
        "use that of the input, or one such as .wav, .flac, .npy or .csv."
    )
