"""Small simulated files in other programs' formats."""

import struct

import numpy as np

OFFSETS_UV = np.array([61000, 49000, -16000, -21000, 6700, -3200, 7200, 1700])
START_S = 1_706_088_500.0


def signal(channels=8, samples=1200, seed=0):
    """(channels, samples) microvolts with a Cyton's offsets, to two decimals."""
    noise = np.random.default_rng(seed).normal(0, 20, (channels, samples))
    return (noise + np.resize(OFFSETS_UV, channels)[:, None]).round(2)


def _clock(seconds):
    return f"{int(seconds) // 3600 % 24:02}:{int(seconds) // 60 % 60:02}:{seconds % 60:06.3f}"


def board_lines(dialect, data, *, sfreq=250, counter=None, seconds=None, markers=None):
    """The lines above the samples, and one line a sample, in a dialect of the GUI or of BrainFlow."""
    count, samples = data.shape
    counter = np.arange(samples) * (2 if count == 16 else 1) % 256 if counter is None else counter
    seconds = START_S + (np.arange(samples) / sfreq if seconds is None else seconds)
    spare = ["0.0"] * (5 if count == 4 else 10)
    rows = []
    for i in range(samples):
        cells = [str(counter[i]), *(f"{value:.2f}" for value in data[:, i]), "0.040", "0.420", "0.238"]
        stamp, marker, clock = seconds[i], f"{(markers or {}).get(i, 0):.1f}", _clock(seconds[i])
        java = f"{stamp / 1e9:.15f}".rstrip("0") + "E9"
        rows.append(
            {
                "v1": ", ".join(cells),
                "v3": ", ".join([*cells, clock]),
                "v3 comma": ", ".join(cells).replace(".", ",") + f", {clock}",
                "v4": ", ".join([*cells, clock, f"{stamp * 1000:.0f}"]),
                "v5 early": ", ".join([*cells, *spare, java, f"2024-01-24 {clock}"]),
                "v5": ", ".join([*cells, *spare, java, marker, f"2024-01-24 {clock}"]),
                "brainflow": "\t".join([*cells, *spare, f"{stamp:.6f}", marker]),
                "brainflow old": ",".join([*cells, *spare, f"{stamp:.6f}"]),
            }[dialect.replace("v6", "v5").removesuffix(" bare")]
        )
    if dialect.startswith("brainflow"):
        return [], rows
    head = ["%OpenBCI Raw EEG Data", "%" if dialect < "v4" else f"%Number of channels = {count}"]
    head.append(f"%Sample Rate = {sfreq}{',0' if 'comma' in dialect else '.0'} Hz")
    if dialect < "v5":
        return [*head, "%First Column = SampleIndex"], rows
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(count)), *(f"Accel Channel {i}" for i in range(3))]
    names += ["Other"] * len(spare) + ["Timestamp"] + {"v5": ["Other"], "v6": ["Marker Channel"]}.get(dialect, [])
    return head + [", ".join([*names, "Timestamp (Formatted)"])] * (not dialect.endswith("bare")), rows


def write_lines(path, *groups):
    path.write_text("".join(f"{line}\n" for lines in groups for line in lines), encoding="utf-8")
    return path


def _chunk(tag, content):
    return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content


def xdf_stream(number, name, kind, sfreq, stamps, values, labels=(), unit=""):
    """`values` is a (samples, channels) array, or a list of texts."""
    texts = isinstance(values, list)
    channels = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    header = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{1 if texts else values.shape[1]}</channel_count>"
        f"<nominal_srate>{sfreq}</nominal_srate><channel_format>{'string' if texts else 'float32'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    stream = struct.pack("<I", number)
    content = _chunk(2, stream + header.encode())
    for start in range(0, len(stamps), 100):
        rows = [
            b"\x08"
            + struct.pack("<d", stamp)
            + (bytes([1, len(v)]) + v.encode() if texts else v.astype("<f4").tobytes())
            for stamp, v in zip(stamps[start : start + 100], values[start : start + 100], strict=True)
        ]
        content += _chunk(3, stream + b"\x04" + struct.pack("<I", len(rows)) + b"".join(rows))
    return content


def write_xdf(path, *streams):
    path.write_bytes(b"XDF:" + _chunk(1, b"<info><version>1.0</version></info>") + b"".join(streams))
    return path


def write_gdf(path, data, labels, sfreq, events):
    """GDF 1.25 with one-second records and 0.01 microvolts to the count. `events` maps sample to code."""
    count, records = len(data), data.shape[1] // sfreq
    main = b"GDF 1.25" + b"X X".ljust(160) + b"2024012416283500" + struct.pack("<q", 256 * (count + 1)) + bytes(44)
    main += struct.pack("<qIII", records, 1, 1, count)
    fields = [b" " * 80, b"uV".ljust(8), struct.pack("<d", -1e5), struct.pack("<d", 1e5), struct.pack("<q", -(10**7))]
    fields += [struct.pack("<q", 10**7), b" " * 80, struct.pack("<i", sfreq), struct.pack("<i", 5), bytes(32)]
    signals = b"".join(label.encode().ljust(16) for label in labels) + b"".join(field * count for field in fields)
    counts = np.rint(data[:, : records * sfreq] * 100).astype("<i4").reshape(count, records, sfreq).transpose(1, 0, 2)
    table = b"\x01" + sfreq.to_bytes(3, "little") + struct.pack("<I", len(events))
    table += (np.array(list(events), "<u4") + 1).tobytes() + np.array(list(events.values()), "<u2").tobytes()
    path.write_bytes(main + signals + counts.tobytes() + table)
    return path


def write_table(path, *columns, header=None, separator=","):
    cells = zip(*([str(value) for value in np.asarray(column).tolist()] for column in columns), strict=True)
    return write_lines(path, [header] if header else [], map(separator.join, cells))
