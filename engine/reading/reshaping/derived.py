"""Columns that take the place of one whose cells say several things."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.mapping import Record
from ..layout.roles import Role
from ..tables.table import Column, Table
from ..vocabulary.headers import Header, key_role, parse_header
from ..vocabulary.trials import BY_READING


def heading(column: Column, record: Record) -> Header:
    """What a column's name says, or the mapping in its stead. A key's field is its role."""
    header = parse_header(column.name)
    if column.name not in record.mapping.columns:
        return header._replace(field=key) if (key := key_role(column.name)) else header
    role = Role.parse(record.mapping.columns[column.name], column.name)
    return Header(role.name, (role.tooth,) if role.tooth else header.numbers, role.site or header.site)


def pass_role(old: Column, new: Column, site: str, record: Record) -> None:
    """The role that a mapping gives a column holds for each of its parts."""
    roles = record.mapping.columns
    if old.name in roles:
        role = Role.parse(roles[old.name], old.name)._replace(site=site)
        record.mapping = record.mapping.model_copy(update={"columns": {new.name: str(role)} | roles})


def with_readings_named(table: Table, record: Record) -> Table:
    """A column whose name ends by saying so tells readings apart, as if the mapping had said it."""
    marked = [each for each in table.columns if each.name.endswith(BY_READING)]
    bare = {each: replace(each, name=each.name.removesuffix(BY_READING)) for each in marked}
    roles = {each.name: "reading" for each in bare.values()} | record.mapping.columns
    record.mapping = record.mapping.model_copy(update={"columns": roles})
    return exchanged(table, {old: [new] for old, new in bare.items()})


def exchanged(table: Table, changes: dict[Column, Sequence[Column]]) -> Table:
    """The table with these columns in place of those. No name is used twice."""
    if not changes:
        return table
    names = {column.name for column in table.columns if column not in changes}
    columns = []
    for old in table.columns:
        for new in changes.get(old, [old]):
            name, count = new.name, 1
            while old in changes and name in names:
                name = f"{new.name} (again {(count := count + 1)})"
            names.add(name)
            columns.append(new if name == new.name else replace(new, name=name))
    return replace(table, columns=columns)
