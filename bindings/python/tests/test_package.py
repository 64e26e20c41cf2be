"""Finding the library, and the manual's examples."""

import os
import re
import shutil
from pathlib import Path
from unittest import mock

import numpy as np
import outcore
from outcore import _loading
from problems import Case, run_python

SOURCE = Path(__file__).resolve().parents[3]


class Loading(Case):
    def setUp(self):
        super().setUp()
        self.built = Path(outcore._native.library._name).parent
        environment = mock.patch.dict(os.environ, PKG_CONFIG_LIBDIR=str(self.folder))
        environment.start()
        self.addCleanup(environment.stop)
        for name in "OUTCORE_LIBRARY", "PKG_CONFIG_PATH":
            os.environ.pop(name, None)

    def loaded(self):
        return _loading.load_library()._name

    def test_the_variable_comes_before_the_folder_of_make_install(self):
        record = self.folder / "libdir.txt"
        record.write_text(f"{self.built}\n")
        with mock.patch.object(_loading, "RECORDED_FOLDER", record):
            self.assertEqual(self.loaded(), f"{self.built}/liboutcore.so.0")
            os.environ["OUTCORE_LIBRARY"] = str(self.folder / "missing.so")
            self.assertRaisesRegex(ImportError, "missing.so.*OUTCORE_LIBRARY", self.loaded)

    def test_pkg_config_comes_before_the_loader(self):
        if not shutil.which("pkg-config"):
            self.skipTest("there is no pkg-config")
        self.assertEqual(self.loaded(), "liboutcore.so.0")
        (self.folder / "outcore.pc").write_text(
            f"libdir={self.built}\nName: outcore\nDescription: a test\nVersion: 0\n")
        self.assertEqual(self.loaded(), f"{self.built}/liboutcore.so.0")

    def test_pip_gives_the_package_the_version_of_the_library(self):
        project = (SOURCE / "bindings/python/pyproject.toml").read_text()
        self.assertIn(f'\nversion = "{outcore.__version__}"\n', project)


class Manual(Case):
    def test_the_example_finds_the_known_frequencies(self):
        done = run_python(SOURCE / "doc/examples/vibrations.py")
        self.assertEqual(done.returncode, 0, done.stderr)
        sag, *frequencies = map(float, re.findall(r"\d+\.\d+", done.stdout))
        self.assertAlmostEqual(sag, 0.07367, 3)  # by the Fourier series
        self.assert_close(np.array(frequencies), np.pi * np.sqrt([2, 5, 5, 8]), 1e-3)

    def test_the_code_on_the_page_runs(self):
        blocks = re.findall(r"```python\n(.*?)```", (SOURCE / "doc/python.md").read_text(), re.S)
        self.assertGreater(len(blocks), 3)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        exec("\n".join(blocks), {"print": lambda *_: None})
