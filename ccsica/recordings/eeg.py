"""EEG and MEG, continuous or in epochs, through MNE."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ccs_lib.checks import Floats
from ccsica.naming import distinct_names, option, positions
from ccsica.recordings import auxiliary
from ccsica.recordings.edf import read_edf_header, scale_to_volts
from ccsica.recordings.recording import Options, Recording
from ccsica.recordings.refusals import Unsuitable, check_value_count, damage_reported, import_extra
from ccsica.recordings.row_ranges import Ranges, segments_of

EPOCH = "epoch"  # the entry of `other_columns` that numbers the epochs
_STATUS = {"stim", "syst", "chpi", "exci", "ias"}  # triggers and the machine's own status
_BRAIN = dict.fromkeys(["meg", "eeg", "seeg", "ecog", "dbs", "fnirs", "csd"], True)
_JOINS = ("edge", "boundary", "new segment")  # as MNE, EEGLAB and BrainVision mark them


def read_eeg(path: Path, options: Options) -> Recording:
    """The channels asked for, or else the good ones that record the brain, in SI units."""
    inst, notices = open_eeg(path)
    names, kinds = distinct_names(inst.ch_names), inst.get_channel_types()
    # Most formats call every channel EEG, and only its name says otherwise.
    named = [
        auxiliary.sensor_kind(name) if kind == "eeg" else ""
        for name, kind in zip(names, kinds, strict=True)
    ]
    if options.channels is not None:
        chosen = positions(options.channels, names)
    else:
        reasons = _auxiliary(inst, named)
        chosen = [index for index, reason in enumerate(reasons) if not reason]
        notices += auxiliary.notices_of(reasons, names)
    if not chosen:
        raise ValueError(
            f"it has only trigger and bad channels; name some with {option('channels')}"
        )
    signals = samples_of(inst, chosen)
    segments, omissions = usable_segments(inst, signals)
    other_columns = {}
    if has_epochs(inst):
        other_columns[EPOCH] = np.repeat(np.arange(len(inst)), len(inst.times))
        other_columns["time (s)"] = np.tile(inst.times, len(inst))
    return Recording(
        signals,
        float(inst.info["sfreq"]),
        tuple(names[index] for index in chosen),
        "eeg",
        (*notices, *omissions),
        other_columns,
        segments=segments,
        channel_types=tuple(named[index] or kinds[index] for index in chosen),
        info=_mne().pick_info(inst.info, chosen),
    )


def open_eeg(path: Path) -> tuple[Any, list[str]]:
    """The file as a loaded `Raw` or `Epochs`, and whatever MNE warned of."""
    mne = _mne()
    edf = read_edf_header(path) if path.suffix.lower() in (".edf", ".bdf") else None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        warnings.filterwarnings("ignore", "This filename .* does not conform")
        with damage_reported("of this format"), mne.use_log_level("warning"):
            inst = _open(path)
            epochs = len(inst.events) if has_epochs(inst) else 1
            check_value_count(epochs * len(inst.times) * len(inst.ch_names))
            inst.load_data()
    notices = [" ".join(str(w.message).split()) for w in caught if w.category is RuntimeWarning]
    if any("Invalid tag" in notice for notice in notices):
        raise ValueError(f"it is cut off after {inst.times[-1]:.3g} s")
    if edf:
        notices += edf.notices + scale_to_volts(inst, edf.units)
        for join in edf.joins:
            inst.annotations.append(inst.times[join], 0, "EDGE boundary")
    return inst, notices


def has_epochs(inst: Any) -> bool:
    """Whether an MNE object is in epochs."""
    return isinstance(inst, _mne().BaseEpochs)


def samples_of(inst: Any, picks: Any) -> Floats:
    """Samples by channels of a `Raw`, or of `Epochs` laid end to end."""
    data = inst.get_data(picks)
    if has_epochs(inst):
        return data.transpose(0, 2, 1).reshape(-1, data.shape[1])
    return np.ascontiguousarray(data.T)


def usable_segments(inst: Any, signals: Floats, annotated: bool = True) -> tuple[Ranges, list[str]]:
    """The segments of `samples_of(inst)` that a fit may use, and a notice for each omission.

    As in MNE, a bad span is left out of every channel, even if it names only some.
    """
    rate, notices = inst.info["sfreq"], []
    usable = np.ones(len(signals), bool)
    if has_epochs(inst):
        joins = list(range(len(inst.times), len(signals), len(inst.times)))
    else:
        joins = []
        for annotation in inst.annotations if annotated else ():
            onset = annotation["onset"] - inst.first_time
            start, stop = (max(round(t * rate), 0) for t in (onset, onset + annotation["duration"]))
            label = annotation["description"].lower()
            if label.startswith("bad"):
                usable[start:stop] = False
            if label.startswith(("bad", *_JOINS)) and 0 < start < len(signals):
                joins.append(start)
    if marked := np.count_nonzero(~usable):
        notices.append(f"{marked / rate:.4g} s are annotated as bad, and are left out of the fit")
    finite = np.isfinite(signals).all(axis=1)
    if gaps := np.count_nonzero(usable & ~finite):
        notices.append(f"{gaps / rate:.4g} s hold NaN or infinity, and are left out of the fit")
    segments = segments_of(usable & finite, joins)
    if not segments:
        raise ValueError(f"nothing is left to fit: {'; '.join(notices)}")
    if len(segments) > len(segments_of(usable & finite)):
        notices.append(f"it is in {len(segments)} pieces; no fit or filter runs across their ends")
    return segments, notices


def _mne() -> Any:
    return import_extra("mne", "EEG and MEG recordings")


def _open(path: Path) -> Any:
    mne, name = _mne(), path.name.lower()
    is_fif = name.endswith((".fif", ".fif.gz"))
    settings = {"allow_maxshield": True} if is_fif else {}
    try:
        return mne.io.read_raw(path, verbose="warning", **settings)
    except Exception as error:
        if isinstance(error.__cause__, UnicodeDecodeError):  # in an EDF+ annotation
            return mne.io.read_raw(path, encoding="latin1", verbose="warning")
        if name.endswith(".set") and "trials" in str(error):
            return mne.read_epochs_eeglab(path, verbose="warning")
        content = mne.what(path) if is_fif else "unknown"
        if content == "proj" and not mne.read_proj(path, verbose="error"):
            raise  # older versions of MNE take a cut-off file for one with no projections
        if content == "epochs":
            return mne.read_epochs(path, proj=False, preload=False, verbose="warning")
        if content not in ("unknown", "raw"):
            raise Unsuitable(f"it holds MNE's {content!r}, not raw data or epochs") from None
        raise


def _auxiliary(inst: Any, named: list[str]) -> list[str]:
    """For each channel, why it is no part of the mixture, or "" if it is."""
    brain = set(_mne().pick_types(inst.info, **_BRAIN, ref_meg=False, exclude=()))
    reasons = []
    for index, (name, kind) in enumerate(zip(inst.ch_names, inst.get_channel_types(), strict=True)):
        values = inst.get_data([index]).ravel()
        if kind in _STATUS or auxiliary.is_marker(name, values):
            reasons.append("trigger and status")
        elif name in inst.info["bads"]:
            reasons.append("bad")
        elif not np.isfinite(values).any():
            reasons.append("empty")
        elif index not in brain and len(brain) > 1:
            reasons.append(kind)
        else:
            reasons.append("")
    return auxiliary.with_other_sensors(reasons, named)
