"""Printed flags reach the program unchanged, whatever the shell."""

import shlex

import pytest

from swag.tables import flags

ARGUMENTS = {"subject": "", "rows": ["2,4-D", "p,p'-DDE"], "missing": ["-999"], "split": {"tube": "{a}_{}"}}


@pytest.mark.parametrize(
    ("text", "powershell", "cmd"),
    [
        ("Cd", "Cd", "Cd"),
        ("Cd,Pb", '"Cd,Pb"', '"Cd,Pb"'),
        ("007", '"007"', '"007"'),
        ("a <b> & c's", '"a <b> & c\'s"', '"a <b> & c\'s"'),
        ("$x's", "'$x''s'", '"$x\'s"'),
        ("5%", '"5%"', '"5"^%""'),
        ('6" core', "'6\\\" core'", '"6"" core"'),
        ("my dir\\", "'my dir\\\\'", '"my dir\\\\"'),
    ],
)
def test_a_word_in_each_shell(text, powershell, cmd):
    assert shlex.split(flags.shell_word(text, "posix")) == [text]
    assert [flags.shell_word(text, shell) for shell in ("powershell", "cmd")] == [powershell, cmd]


def test_windows_is_given_no_empty_word_and_no_inner_quotation_marks():
    expected = '"--subject=" --rows "2\\,4-D,p\\,p\'-DDE" "--missing=-999" --split "tube={a}_{}"'
    assert flags.as_flags(ARGUMENTS, "powershell") == flags.as_flags(ARGUMENTS, "cmd") == expected
    assert flags.KINDS["labels"][1](shlex.split(flags.as_flags(ARGUMENTS, "posix"))[3]) == ARGUMENTS["rows"]


@pytest.mark.parametrize(
    ("system", "environment", "shell"),
    [
        ("posix", {"PROMPT": "%"}, "posix"),
        ("nt", {}, "powershell"),
        ("nt", {"PROMPT": "$P$G"}, "cmd"),
        ("nt", {"MSYSTEM": "MINGW64"}, "posix"),
    ],
)
def test_the_shell_is_told_from_the_environment(system, environment, shell, monkeypatch):
    monkeypatch.setattr(flags, "os", type("os", (), {"name": system, "environ": environment}))
    assert flags.users_shell() == shell
