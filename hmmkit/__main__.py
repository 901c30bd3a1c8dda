"""Starts the command, so that Ctrl-C during its imports gives no traceback either."""


def main() -> None:
    try:
        from hmmkit import cli

        cli.main()
    except KeyboardInterrupt:
        raise SystemExit("Aborted!") from None


if __name__ == "__main__":
    main()
