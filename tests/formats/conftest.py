import pytest

from firerel_fast import InputError, load


@pytest.fixture
def read(tmp_path):
    """Loads text or bytes as a file with the given suffix."""

    def read(suffix, content, **options):
        path = tmp_path / f"model.{suffix}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load(path, **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which such a file is refused."""

    def refusal(suffix, content, **options):
        with pytest.raises(InputError) as caught:
            read(suffix, content, **options)
        return str(caught.value)

    return refusal
