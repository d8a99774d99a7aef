"""All that a user may give as a start, as an answer that claims nothing."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .core.arguments import WrongCall
from .core.arrays import first_true
from .core.errors import InputError, quote
from .core.names import Names, Values
from .formats.source import Source
from .model.answer import Answer
from .model.document import Document
from .model.labels import checked_names, name_for
from .model.model import Model
from .model.plan import Plan, faults, stated
from .solver.solver import Request
from .solver.warm_start import shares_names, start_from
from .verify.facts import Facts
from .verify.rules import check_rules
from .verify.verdict import Rejected

KINDS = "an Answer, a dictionary, a Series, an array or the path of a file"


def with_start(request: Request, given: Any, model: Model) -> Request:
    """An earlier answer is expected not to fit a changed model, so only the faults of a plan give warnings."""
    if given is None or isinstance(given, Answer):
        return replace(request, start=given)
    return replace(request, start=as_start(given, model), remark=warnings.warn)


def point_out_faults(request: Request, model: Model) -> None:
    """Those of a plan, or of an earlier integer solution."""
    start = request.start
    assert start and request.remark
    if start.x is not None and (isinstance(start.x, Plan) or start.integer):
        is_integer = Facts(model).integer_columns & request.options.integer
        for fault in faults(Values.of(start.x), model, is_integer):
            request.remark(fault)
        x, is_known = stated(Values.of(start.x), model)
        if model.rules and request.options.integer and is_known.all():
            try:
                check_rules(model, x)
            except Rejected as rejection:
                request.remark(f"the start is infeasible: {rejection}")
    elif not shares_names(start, model):
        request.remark("--start has no effect, as none of its names is in this model")


def as_start(given: Any, model: Model) -> Answer:
    """In a dictionary, a Series or an array, None and NaN stand for a value that is not known."""
    if isinstance(given, str | os.PathLike):
        return read_start(Source(given))
    is_labelled = isinstance(given, Mapping) or (hasattr(given, "iloc") and given.ndim == 1)
    labels = list(given.keys()) if is_labelled else []
    try:
        values = np.array(list(given.values()) if isinstance(given, Mapping) else given, np.float64)
    except (TypeError, ValueError):
        raise WrongCall(f"start must be {KINDS}, and its values must be numbers") from None
    names = model.column_names
    if is_labelled and (isinstance(given, Mapping) or labels != list(range(len(names)))):
        names = Names.of(checked_names([name_for(label, model.labels) for label in labels], len(labels), "start", None))
    if values.shape != (len(names),):
        raise WrongCall(f"start must be {KINDS}, with one number for each of the {len(names):,} variables")
    if (j := first_true(np.isinf(values))) is not None:
        raise InputError(f"the start's value of {quote(names[j])} is infinite")
    known = np.flatnonzero(~np.isnan(values))
    return start_from(Plan(names.take(known), values[known]))


def read_start(source: Source) -> Answer:
    """An answer, a JSON object of values, a solution file, or a table."""
    from .formats.plans import read_plan

    def read(source: Source) -> Answer:
        text = source.text()
        if not re.match(rb'\s*(\{\s*["}]|\[\s*[\]{]|\{?\s*$)', text):
            return start_from(read_plan(source))
        if re.match(rb'\s*\{\s*"[^"]*"\s*:\s*[-\d]', text) and not re.search(rb'"format"\s*:\s*"', text):
            values = Document.of_values(text, source.name)
            return start_from(Plan(values.names, values.vector))
        return Answer.from_json(text, source.name)

    return source.parse(read)
