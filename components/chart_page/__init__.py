"""The Chart page: typing a periodontal or caries chart, or correcting a stored one."""
