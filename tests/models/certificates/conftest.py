import json
import zipfile
from pathlib import Path

import pytest

from ceedopt.models.certificates import check

EXAMPLE = Path(__file__).parent / "format1"


class Members(dict):
    """A certificate's files as text, to be changed and packed again."""

    path: Path

    def claiming(self, **changes):
        return self.changed("claim.json", json.dumps(json.loads(self["claim.json"]) | changes))

    def changed(self, name, text):
        """None removes the file."""
        copy = Members({key: value for key, value in (self | {name: text}).items() if value is not None})
        copy.path = self.path
        return copy

    def replacing(self, name, old, new):
        assert old in self[name]
        return self.changed(name, self[name].replace(old, new, 1))

    def packed(self):
        with zipfile.ZipFile(self.path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, text in self.items():
                archive.writestr(name, text)
        return self.path

    def checked(self):
        return check.check(self.packed())


@pytest.fixture
def members(tmp_path):
    """The files of a zip, or else those of the example in docs/certificates.md."""

    def read(path=None):
        if path is None:
            files = (file for file in EXAMPLE.rglob("*") if file.is_file())
            found = Members({file.relative_to(EXAMPLE).as_posix(): file.read_text() for file in files})
        else:
            with zipfile.ZipFile(path) as archive:
                found = Members({name: archive.read(name).decode() for name in archive.namelist()})
        found.path = tmp_path / "changed.zip"
        return found

    return read
