"""Has numba pass a board by its address. Importing this loads numba.

As a tuple, a board is over a hundred words, which every call from one kernel to another would copy.
"""

from typing import Any

from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate

from fairsched.roster.board import Board


class Reference(types.Type):  # type: ignore[misc]
    """The address of a named tuple. It is valid until the kernel that Python called returns."""

    def __init__(self, fields: Any) -> None:
        self.fields = fields
        super().__init__(f"Reference({fields})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A short name for symbols."""
        return "Board", ()


class _Model(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.fields).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.fields[Board._fields.index(name)]


def _type_of(board: Board, context: Any) -> Reference:
    return Reference(types.BaseTuple.from_types([extending.typeof_impl(field, context) for field in board], Board))


def _unbox(reference: Reference, board: Any, context: Any) -> Any:
    fields = context.unbox(reference.fields, board)
    address = cgutils.alloca_once_value(context.builder, fields.value)
    return extending.NativeValue(address, fields.is_error, fields.cleanup)


def _load_field(_context: Any, builder: Any, _reference: Reference, address: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, address, 0, Board._fields.index(name)))


extending.register_model(Reference)(_Model)
extending.infer_getattr(_Fields)
extending.typeof_impl.register(Board)(_type_of)
extending.unbox(Reference)(_unbox)
extending.lower_getattr_generic(Reference)(_load_field)
