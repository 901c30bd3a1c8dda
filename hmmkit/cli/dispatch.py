"""What `inspect` and `convert` share: one command whose work and options depend on its input.

Handlers may spell an option alike and give it different types and defaults, since the line is
parsed twice: loosely, to find the input, and then by the handler chosen.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from hmmkit._api.request import Request
from hmmkit.cli import options
from hmmkit.registry import Handler

# By a handler's function, the decorators that give its options.
OptionTable = Mapping[Callable[..., Any], Sequence[Callable[[Any], Any]]]
_ARGUMENTS = "hmmkit.arguments"


class Dispatcher(click.Command):
    """A command whose callback chooses a handler, and gets its options from `parse_for`."""

    def __init__(
        self, *args: Any, handlers: Sequence[Handler], table: OptionTable, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.parts = {}  # for each handler, a command with its help and its options
        for handler in handlers:
            add_options = options.together(*table.get(handler.function, ()))
            make = click.command(handler.name, help=handler.function.__doc__)
            self.parts[handler] = make(add_options(lambda: None))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_ARGUMENTS] = list(args)
        return super().parse_args(ctx, args)

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        params = list(super().get_params(ctx))
        taken = {spelling for param in params for spelling in param.opts}
        for part in self.parts.values():
            for option in part.params:
                for spelling in {*option.opts, *option.secondary_opts} - taken:
                    taken.add(spelling)
                    params.append(_loose(option, spelling))
        return params

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        own = [param for param in super().get_params(ctx) if isinstance(param, click.Option)]
        with formatter.section("Options"):
            formatter.write_dl([row for param in own if (row := param.get_help_record(ctx))])
        for handler, part in self.parts.items():
            targets = f" (--to {', '.join(handler.formats)})" if handler.formats else ""
            with formatter.section(f"For {handler.name}{targets}"):
                formatter.write_text(part.get_short_help_str(limit=1000))
                rows = [option.get_help_record(ctx) for option in part.params]
                if any(rows):
                    formatter.write_dl([row for row in rows if row])


def parse_for(handler: Handler) -> tuple[Request, dict[str, Any]]:
    """The request on the current line, and the handler's own options. Any others are refused."""
    context = click.get_current_context()
    dispatcher = context.command
    assert isinstance(dispatcher, Dispatcher)
    params = dispatcher.parts[handler].params
    strict = click.Command(dispatcher.name, params=[*dispatcher.params, *params])
    try:
        parsed = strict.make_context(context.info_name, context.meta[_ARGUMENTS], context.parent)
    except click.NoSuchOption as error:
        message = f"{error.option_name} does not apply to {handler.name}"
        raise click.UsageError(message, context) from None
    own = {name: value for name, value in parsed.params.items() if name not in context.params}
    return options.take_request(own, params), own


def _loose(option: click.Parameter, spelling: str) -> click.Option:
    """An option that takes as many words as `option` does, and checks nothing."""
    name = "loose" + spelling.replace("-", "_") + ("_upper" if spelling.isupper() else "")
    if isinstance(option, click.Option) and option.is_flag:
        return click.Option([spelling, name], is_flag=True, expose_value=False)
    return click.Option([spelling, name], nargs=option.nargs, expose_value=False)
