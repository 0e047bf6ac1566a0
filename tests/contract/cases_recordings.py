import blockflow as bf
from blockflow_blocks import FileSink, FileSource


def case_file_source(tmp_path):
    rows = [f"{n / 500},{n % 7 or ''},{n % 5},{'rest' if n < 300 else 'close'}\n" for n in range(900) if n != 400]
    (path := tmp_path / "take.csv").write_text("time,a,b,label\n" + "".join(rows), encoding="utf-8")
    return (FileSource(path=path),)


def case_simulated_file_source(tmp_path):
    return (FileSource(path="sim://hand", channels="extensor"),)


def case_file_sink(tmp_path):
    return FileSink(path="signals.csv"), bf.Signal("250 Hz", 3, "uV")
