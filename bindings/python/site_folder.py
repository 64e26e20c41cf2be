"""Prints the folder for Python packages, relative to the prefix that is the argument.

It is one that this interpreter searches, if the prefix has any such.
"""

import site
import sys
from pathlib import Path


def site_folder(prefix: Path) -> Path:
    for folder in map(Path, site.getsitepackages()):
        if folder.parents[2] == prefix and folder.match("python3*/*-packages"):
            return folder.relative_to(prefix)
    return Path("lib", "python{}.{}".format(*sys.version_info), "site-packages")


if __name__ == "__main__":
    print(site_folder(Path(sys.argv[1])))
