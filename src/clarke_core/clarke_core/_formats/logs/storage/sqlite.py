"""A bag's SQLite file, with what its recorder left in a journal or a write-ahead log."""

import os
import shutil
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from clarke_core._formats.logs.storage.compression import plain_message
from clarke_core._formats.logs.storage.contents import Contents, Damage


def read_sqlite(path: Path, contents: Contents) -> None:
    """Add a file's messages. Those before a `Damage` are kept."""
    journals = [path.with_name(path.name + end) for end in ("-wal", "-journal")]
    journals = [journal for journal in journals if journal.is_file() and journal.stat().st_size]
    excess = _part_of_a_page(path)
    if not (journals or excess):
        _read(f"{path.absolute().as_uri()}?immutable=1", contents)
        return
    # SQLite writes a journal into its database and deletes it, so it gets copies.
    with TemporaryDirectory() as scratch:
        for file in (path, *journals):
            shutil.copyfile(file, Path(scratch, file.name))
        os.truncate(Path(scratch, path.name), path.stat().st_size - excess)
        _read(Path(scratch, path.name).as_uri(), contents)
    contents.notes += [
        f"{path.name} was not closed, so it is read with {journal.name}. "
        "What the recorder had not yet written is lost"
        for journal in journals
    ]


def _part_of_a_page(path: Path) -> int:
    """Return how many bytes follow the last whole page. SQLite would fill them up with zeros."""
    with path.open("rb") as file:
        size = int.from_bytes(file.read(18)[16:], "big")
    return path.stat().st_size % (size if size > 1 else 1 << 16)


def _read(uri: str, contents: Contents) -> None:
    import sqlite3  # Some builds of Python lack it, and other logs must not mind.

    try:
        with closing(sqlite3.connect(uri, uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # It then opens a file that is cut.
            topics = {
                number: (str(topic), str(kind))
                for number, topic, kind in database.execute("SELECT id, name, type FROM topics")
            }
            contents.topics.update(topics.values())
            kept = [number for number, topic in topics.items() if contents.keeps(*topic)]
            for number, recorded, data in database.execute(
                "SELECT topic_id, timestamp, data FROM messages "
                f"WHERE topic_id IN ({','.join('?' * len(kept))}) ORDER BY id",
                kept,
            ):
                if not (isinstance(recorded, int) and isinstance(data, bytes)):
                    raise Damage("is damaged (a message has no time or no data)")
                contents.messages.append((recorded, *topics[number], plain_message(data)))
    except sqlite3.DatabaseError as error:
        raise Damage(f"is damaged or cut short ({error})") from None
