"""JSON and YAML files."""

from typing import Any

from fairsched.core.errors import RequestError, show
from fairsched.core.validation import load_json
from fairsched.formats.readers.sources import Source


def load_document(source: Source) -> Any:
    """The value in a file."""
    if source.format == "yaml":
        from fairsched.formats.readers.yaml_text import load_yaml

        return load_yaml(source)
    try:
        return load_json(source.text)
    except RequestError as error:
        raise source.error(str(error)) from None


def load_request(source: Source) -> dict[str, Any]:
    """A request, or a part of one."""
    document = load_document(source)
    if not isinstance(document, dict):
        raise source.error(f"a request is an object with a kind, not {show(document)}")
    return document
