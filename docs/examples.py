"""Show a docstring's example as code, also where it has no heading."""

import griffe


class HeadExamples(griffe.Extension):
    def on_function_instance(self, *, func, **_):
        if func.docstring and "Examples\n" not in (text := func.docstring.value):
            func.docstring.value = text.replace("\n>>> ", "\nExamples\n--------\n>>> ", 1)
