"""The Chart page: typing a periodontal chart, or correcting a stored one."""
