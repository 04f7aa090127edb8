"""A line that holds data is never dropped, and an ordinary file is not refused."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

from polarforge.golden import InputError, PolarCode, files

INPUTS = Path(__file__).parent.parent / "inputs"
FRAME = [1.5, -2, 3, -4, 5, -6, 7, -8]
FRAMES = np.array([FRAME, FRAME[::-1]])
ROW, OTHER = "1.5 -2 3 -4 5 -6 7 -8", "-8 7 -6 5 -4 3 -2 1.5"
CSV, OTHER_CSV = ROW.replace(" ", ","), OTHER.replace(" ", ",")


@pytest.fixture
def saved(tmp_path):
    def save(content, name="file.txt"):
        (tmp_path / name).write_text(content, "utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("brackets.txt", FRAME),
        ("matlab_display.txt", FRAME),
        ("pandas_index.csv", FRAME),
        ("numbered_title.csv", [-2.5, 1.5, -0.5, 3, -1.5, 2.5, -3, 0.5]),
    ],
)
def test_ordinary_files(name, expected):
    assert files.read_llrs(INPUTS / name, 8).tolist() == [expected]


@pytest.mark.parametrize(
    "content",
    [
        str(FRAMES),
        repr(FRAMES.astype(np.float32)),
        np.array2string(FRAMES, max_line_width=20),
        str([list(row) for row in FRAMES]),
        json.dumps(FRAMES.tolist(), indent=1),
        f"llr = [{ROW}; {OTHER}];",
        f"llr = [{ROW}\n {OTHER}]; % two frames",
        f"llr = [1.5 -2 3 -4 ...\n 5 -6 7 -8\n {OTHER}]",
        f"/* test\n vectors */\nconst float llr[2][8] =\n{{{{{CSV}}},\n {{{OTHER_CSV}}}}};",
        f"a,b,c,d,e,f,g,h,notes\n{CSV},checked\n{OTHER_CSV},",
        f"Frame 1: {ROW}\nFrame 2: {OTHER}",
        f'"",{",".join(f"V{i}" for i in range(8))}\n"1",{CSV}\n"2",{OTHER_CSV}',
        f"frame,0,1,2,3,4,5,6,7\n0,{CSV}\n1,{OTHER_CSV}",
        f"\t0\t1\t2\t3\t4\t5\t6\t7\n0 {ROW}\n1 {OTHER}".replace(" ", "\t"),
        ",0\n" + "\n".join(f"{i},{value}" for i, value in enumerate(FRAMES.ravel())),
        f"{ROW}\n{OTHER}".replace(".", ","),
        f"{CSV}\n{OTHER_CSV}".replace("1.5", '"1,5"'),
        f"5G capture 12\n2026-01-05 12:30\n[cell 7]\nSNR: 3\n------\n{ROW}\n{OTHER}",
        f"#####\n#SNR 3\n#N,8\n#I/Q removed\n{ROW} #FIRST\n#{CSV}\n### 2\n{OTHER} ### last",
    ],
)
def test_frames_as_programs_print_them(saved, content):
    assert files.read_llrs(saved(content), 8).tolist() == FRAMES.tolist()


FAILED_CELLS = (
    "#NV",
    "#N/A",
    "#Н/Д",  # noqa: RUF001
    "#¡VALOR!",
    "#WERT!",
    "#NOM?",
    "#値!",
    "#YOK",
    "#XYZ",
    "####",
)
SLIPS = ("NA", "NULL", "Err:502", "x", "1.5x")


@pytest.mark.parametrize("cell", FAILED_CELLS + SLIPS)
@pytest.mark.parametrize("delimiter", [",", ";", "\t", " ", ", "])
def test_a_bad_cell_anywhere_names_its_line(saved, cell, delimiter):
    for line in range(3):
        for columns in [0], [3], [7], [0, 1], range(8):
            if cell == "x" and len(columns) == 8 and line == 0:
                continue  # That is a heading.
            rows = [ROW.split() for _ in range(3)]
            for column in columns:
                rows[line][column] = cell
            with pytest.raises(InputError, match=f"line {line + 1}: "):
                files.read_llrs(saved("\n".join(map(delimiter.join, rows))), 8)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1\n-2\n####\n3", "line 3: '####'"),
        (f"Sent: 1 0 1 0 0 1 0 1\n{ROW}", "labelled 'Sent'"),
        (f"tx: {ROW}\nrx: {OTHER}", "labelled 'tx'"),
        (f"values 1.5 -2 3\n{ROW}", "line 1"),
        (f"-[{ROW}]", "line 1"),
        (f"x = 2*[{ROW}]", "line 1"),
        (f"[{ROW}]/4", "'/4' stands outside"),
        (f"np.array([{CSV}]+1)", r"'\+1\)' stands outside"),
        (f"[{ROW};{OTHER}]'", "stands outside"),
        (f"a = [{ROW}]\nb = [{OTHER}]", "line 2"),
        (f"[[{ROW}]\n ...\n [{OTHER}]]", "not printed"),
        (f"[[{ROW}]\n [{OTHER}]", "before its bracket is closed"),
        ("[1 2 3 ... 6 7 8]", "numpy.save"),
        (f"llr =\n\n 1.0e+03 *\n\n{ROW}", "MATLAB's save"),
        ('"1,234",-2,3,-4,5,-6,7,-8.5', "--decimal"),
        ("1+2j 3-4j", "complex"),
        ("(1.0e+00+2.0e+00j) (3.0e+00-4.0e+00j)", "complex"),
        ("True,False,True,True,False,False,True,True", "--hard-bits"),
    ],
)
def test_what_could_be_misread_is_refused(saved, content, message):
    with pytest.raises(InputError, match=message):
        files.read_llrs(saved(content), 8)


@pytest.mark.parametrize(
    ("line", "name", "message"),
    [
        ("decode --n 8 --k 4", "excel_de_nv.csv", "line 2"),
        ("decode --n 8 --k 4", "excel_hashes.csv", "line 2"),
        ("plot", "curve_div0.csv", "line 2"),
        ("decode --n 8 --k 4 --frames-in stream", "decimal_comma_column.csv", "--decimal comma"),
        ("decode --n 8 --k 4", "decimal_comma_column.csv", "--decimal comma"),
        ("encode --n 8 --k 2", "pandas_k2.csv", "--skip-rows"),
        ("construct --n 8 --k 4 --frozen", "matlab_paste.txt", "'+1' stands outside"),
    ],
)
def test_one_line_names_the_cause(cli, line, name, message):
    outcome = cli(line, INPUTS / name)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_the_answers_to_those_questions(saved):
    column = INPUTS / "decimal_comma_column.csv"
    assert files.read_llrs(column, 8, decimal="comma").tolist() == [[-1.5, -2.5, -3.5, -4.5] * 2]
    assert len(files.read_llrs(column, 8, decimal="point", frames_in="stream")) == 2
    assert files.read_llrs(saved("1,-2\n-3,4"), 4, frames_in="stream").tolist() == [[1, -2, -3, 4]]
    assert files.read_llrs(saved('"1,234",-2'), 2, decimal="point").tolist() == [[1234, -2]]
    assert files.read_bits(INPUTS / "pandas_k2.csv", 2, skip_rows=1).tolist() == [[1, 1]]


def test_bits(saved):
    assert files.read_bits(INPUTS / "bools.csv", 4).tolist() == [[1, 0, 1, 1]]
    for content in "WAHR;FALSCH;WAHR;WAHR", "[ True False  True  True]", "msg: 1011", "Run 7\n1011":
        assert files.read_bits(saved(content), 4).tolist() == [[1, 0, 1, 1]]
    for content in "O1101001\n01101001", "sent 01101001\n01101001":
        with pytest.raises(InputError, match="line 1"):
            files.read_bits(saved(content), 8)


@pytest.mark.parametrize(
    "content",
    [
        (INPUTS / "c_array.h").read_text(),
        "#ifndef F_H\nconst int N = 8;\nint frozen[] =\n{\n0, /* worst */ 1,\n2, 4,\n};\n#endif",
        "Frozen bits: 0 1\n2 4",
        "frozen = np.array([0, 1, 2, 4], dtype=np.int32)",
        "Q = [0 1 ...\n 2 4]';",
        "localparam int FROZEN[4] = '{0, 1, 2, 4};",
        "constant FROZEN : t_indices := (0, 1, 2, 4);",
        "(8,4) code\nPolar code, N = 8, K = 4\nSet 3\n\n0, 1 2,4",
        ",0\n0,0\n1,1\n2,2\n3,4",
        "0,2\n1,4",
        "index,rank\n0,0\n1,1\n2,2\n4,3",
        "0,0;1,0;2,0;4,0",
    ],
)
def test_frozen_sets_as_people_keep_them(saved, content):
    assert files.read_frozen_set(saved(content), 8).tolist() == [0, 1, 2, 4]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Frozen 0\n1 2 4", "line 1"),
        ("0,worst\n1\n2\n4", "line 1"),
        ("index,rank\n0,0\n1,2\n2,3\n3,1", "sort them"),
        ("Frozen: 0\n\n1 2 4", "line 1"),
        ("0 1 are the worst\n2 4", "line 1"),
        ("0\n1\n2\n###", "line 4"),
        ("0,1\n###,4", "line 2"),
        ("0 1 #NV 4", "line 1"),
        ("Q = 1 + [0 1 2 4]", "line 1"),
        ("Q = [0:2 4]", "not an integer"),
        ("int frozen[5] = {0, 1, 2, 4};", "declares 5 values"),
        ("int frozen[] = {0, 1, 2, 4};\nint info[] = {3, 5, 6, 7};", "line 2"),
        ("Information bits: 3 5 6 7", "information-indices"),
    ],
)
def test_no_index_is_lost(saved, content, message):
    with pytest.raises(InputError, match=message):
        files.read_frozen_set(saved(content), 8)


def test_labels_ranks_and_orders(cli):
    def information_set(line, name):
        return cli(f"construct --json {line} --frozen", INPUTS / name).json["information_set"]

    assert information_set("--n 16", "frozen_label.txt") == [6, 7, 10, 11, 12, 13, 14, 15]
    order = "--n 8 --k 4 --frozen-format least-reliable-first"
    assert information_set(order, "rank_index.csv") == [3, 5, 6, 7]
    line = "construct --n 8 --k 4 --frozen-format {}-reliable-first --frozen"
    assert "{3,5,6,7}" in cli(line.format("most"), INPUTS / "order_least_first.txt").err
    assert cli(line.format("least"), INPUTS / "order_least_first.txt").err == ""
    assert "information-indices" in cli("construct --n 8 --frozen 3,5,6,7").err
    mask = "construct --n 8 --frozen 0,0,0,1,0,1,1,1 --frozen-format"
    assert "information-mask was probably" in cli(f"{mask} frozen-mask").err


@pytest.mark.parametrize(("n", "k"), [(8, 4), (256, 128), (1024, 300)])
def test_the_5g_sequence_as_other_tools_ship_it(reference, n, k):
    for name, form in (
        ("aff3ct_5G_N_1024.pc", None),
        ("sionna_polar_5G.csv", "least-reliable-first"),
    ):
        frozen = files.read_frozen_set(reference / "nr" / name, n, information_bits=k, format=form)
        assert frozen.tolist() == PolarCode.nr(n, k).frozen_set.tolist()


OCTAVE = "# Created by Octave 7.3.0\n# name: snr\n# type: scalar\n3\n\n\n# name: llr\n"
BY_COLUMN = [(r + 1, c + 1, FRAMES[r, c]) for c in range(8) for r in range(2)]


@pytest.mark.parametrize(
    "body",
    [
        f"# type: matrix\n# rows: 2\n# columns: 8\n {ROW}\n {OTHER}\n",
        "# type: float matrix\n# ndims: 2\n 8 2\n" + "\n".join(map(str, FRAMES.ravel())),
        "# type: sparse matrix\n# nnz: 16\n# rows: 2\n# columns: 8\n"
        + "\n".join(" ".join(map(str, entry)) for entry in BY_COLUMN),
    ],
)
@pytest.mark.parametrize("name", ["l.mat", "l.txt"])
def test_octaves_text(saved, body, name):
    assert files.read_llrs(saved(OCTAVE + body, name), 8).tolist() == FRAMES.tolist()
    two = saved(f"{OCTAVE}{body}\n\n# name: other\n{body}", name)
    with pytest.raises(InputError, match="--variable"):
        files.read_llrs(two, 8)
    assert files.read_llrs(two, 8, variable="other").tolist() == FRAMES.tolist()


def test_archives_and_sparse_matrices(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    savemat("sparse.mat", {"llr": csc_matrix(FRAMES)})
    np.savetxt("ascii.mat", FRAMES)
    np.savez_compressed("one.npz", llr=FRAMES, snr=3)
    np.save("l.npy", FRAMES)
    FRAMES.astype("<f4").tofile("l.f32")
    for name in "sparse.mat", "ascii.mat", "one.npz", "l.npy", "l.f32":
        packed = gzip.compress(Path(name).read_bytes())
        Path(f"{name}.gz").write_bytes(packed)
        for each in name, f"{name}.gz":
            assert files.read_llrs(each, 8).tolist() == FRAMES.tolist(), each
        Path(f"{name}.gz").write_bytes(packed[:-9])
        with pytest.raises(InputError, match="damaged gzip"):
            files.read_llrs(f"{name}.gz", 8)
    np.savez("two.npz", llr=FRAMES, frozen=[0, 1, 2, 4])
    with pytest.raises(InputError, match="--frozen-variable"):
        files.read_frozen_set("two.npz", 8)
    assert files.read_frozen_set("two.npz", 8, variable="frozen").tolist() == [0, 1, 2, 4]
    bits = (FRAMES < 0).astype(int)
    files.write_bits("b.npz", bits)
    files.write_bits("b.csv.gz", bits)
    assert (np.load("b.npz")["bits"] == bits).all()
    assert (np.loadtxt("b.csv.gz", delimiter=",") == bits).all()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("decode l.npy --skip-rows 1", "--skip-rows is for text"),
        ("decode l.npy --variable llr", "--variable is for"),
        ("decode l.csv --variable llr", "--variable is for"),
        ("decode l.f32 --frames-in columns", "--frames-in columns is for"),
        ("decode l.f32 --decimal comma", "--decimal is for text"),
        ("decode l.npy --format float32", "npy format"),
        ("decode l.csv --format int8", "numbers as text"),
        ("decode l.cfile --format float32", "complex"),
        ("decode l.cf32", "complex"),
        ("decode l.sc16 --format int8", "complex"),
        ("decode complex.npy", "complex"),
        ("construct --frozen 0,1,2,4 --frozen-variable f", "--frozen-variable is for"),
        ("construct --frozen f.txt --frozen-variable f", "--frozen-variable is for"),
        ("construct --frozen 1,1,1,0,1,0,0,0 --frozen-format frozen-mask --one-based", "mask"),
        ("construct --frozen=", "--frozen is empty"),
        ("simulate --ebn0 1 --max-frames 1.5", "whole number"),
        ("simulate --ebn0 1 --max-frames 1e999999999", "whole number"),
    ],
)
def test_an_option_is_never_ignored(cli, line, message):
    np.save("l.npy", FRAMES)
    np.save("complex.npy", FRAMES * 1j)
    Path("l.csv").write_text(f"{CSV}\n{OTHER_CSV}\n")
    Path("f.txt").write_text("0 1 2 4")
    for name in "l.f32", "l.cfile", "l.cf32", "l.sc16":
        FRAMES.astype("<f4").tofile(name)
    outcome = cli(f"{line} --n 8 --k 4")
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


def test_a_curve_with_a_column_of_notes(cli):
    cli("simulate --n 16 --k 8 --ebn0 1,2,3 --out o")
    heading, *rows = Path("o/simulate.csv").read_text().splitlines()
    expected = files.read_curves("o/simulate.csv")[1]
    notes = '"see #3; then, rerun\nit"', "", "50% done"
    for lines in (
        [f"{heading},notes", *(f"{row},{note}" for row, note in zip(rows, notes, strict=True))],
        [f"Notes,{heading}", *(f"{note},{row}" for row, note in zip(rows, notes, strict=True))],
        [f"Notes,{heading}", *(f"#{number},{row}" for number, row in enumerate(rows))],
        [heading, f"{rows[0]},checked", f"# {rows[0]}", *rows[1:]],
        [line.replace(",", ";").replace(".", ",") + ";a, b" for line in (heading, *rows)],
    ):
        Path("edited.csv").write_text("\n".join(lines))
        assert files.read_curves("edited.csv")[1] == expected, lines
