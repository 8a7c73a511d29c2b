"""Drives qmod through a real pseudo-terminal, in the current folder."""

import os
import pty
import re
import select
import signal
import time
import unittest
from pathlib import Path

QUEUE = "qbd Queue { regime 0 .. inf { up = 1; down = 2 } }\n"
ENDLESS = "query slow: Queue from level 0 at t = 1e4 using simulation(runs = 1e5) { mean = E(level) }\n"
UP, CTRL_C, CTRL_D, CTRL_U = "\x1b[A", "\x03", "\x04", "\x15"


class Terminal:
    def __init__(self, test, *arguments, **environment):
        inherited = {"PATH": os.environ["PATH"], "HOME": os.getcwd(), "TERM": "xterm", "LC_ALL": "C"}
        self.pid, self.descriptor = pty.fork()
        if self.pid == 0:
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a test run in the background ignores it
            os.execvpe("qmod", ["qmod", *arguments], inherited | environment)
        self.unread = b""
        self.status = None
        self.deadline = time.monotonic() + 60
        test.addCleanup(self.close)

    def read(self):
        left = self.deadline - time.monotonic()
        assert left > 0 and select.select([self.descriptor], [], [], left)[0], f"stuck after {self.unread!r}"
        try:
            more = os.read(self.descriptor, 65536)
        except OSError:  # the other side is closed
            more = b""
        self.unread += more
        return bool(more)

    def expect(self, pattern):
        """What the screen got, up to the pattern's end."""
        while not (match := re.search(pattern.encode(), self.unread)):
            assert self.read(), f"no {pattern!r} in {self.unread!r}"
        seen, self.unread = self.unread[: match.end()], self.unread[match.end() :]
        return seen.decode()

    def type(self, keys, answer=""):
        os.write(self.descriptor, keys.encode())
        return self.expect(answer)

    def enter(self, keys):
        """What the screen got, up to the next prompt."""
        return self.type(keys, r"\n(?s:.*?)qmod> ")

    def finish(self):
        while self.read():
            pass
        self.status = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return self.unread.decode()

    def close(self):
        if self.status is None:
            os.kill(self.pid, signal.SIGKILL)
            os.waitpid(self.pid, 0)
        os.close(self.descriptor)


class Repl(unittest.TestCase):
    def start(self):
        terminal = Terminal(self, NO_COLOR="1")
        terminal.expect("qmod> ")
        return terminal

    def test_lines_continue_and_history_outlives_the_session(self):
        first = self.start()
        first.type("sum([1, 2,\n", r"\.\.\.> ")
        self.assertIn("= 6", first.enter("3])\n"))
        first.enter("oops\n")
        first.type(CTRL_D)
        first.finish()
        self.assertEqual(first.status, 0)
        self.assertIn("= 6", self.start().enter(UP + UP + "\n"))

    def test_tab_completes(self):
        Path("models").mkdir()
        Path("models/first one.qmod").write_text("print 6 * 7\n")
        terminal = self.start()
        terminal.enter("let λ_pair = lump([0, 1; 1, 0], 2)\n")
        terminal.type("size(λ_\t", "pair")
        terminal.type(".cou\t", "nts")
        self.assertIn("= [3, 2]", terminal.enter(")\n"))

        terminal.enter("chain M(r) { state pending in 0 .. 1; on knock at r { pending = 1 } }\n")
        terminal.type("# E(pend\t", "ing")
        terminal.type(") / throughput(kno\t", "ck")
        terminal.enter(")\n")

        terminal.type("kron\t", r"kron +kronsum(?s:.*)qmod> kron")
        terminal.type(CTRL_U + "import qu\t", "eues")
        terminal.type(CTRL_U + ":lo\t", "ad ")
        terminal.type("mod\t", "els/")
        terminal.type("\t", "first one.qmod")
        self.assertIn("= 42", terminal.enter("\n"))

    def test_pasted_tabs_are_space(self):
        self.assertIn("= 3", self.start().enter("sum([1\t2])\n"))

    def test_ctrl_c_drops_the_input(self):
        terminal = self.start()
        terminal.enter("let kept = 5\n")
        terminal.enter(":save kept.qmod\n")  # which sets the signal's handler aside for a moment
        terminal.type("let kept = [1,\n", r"\.\.\.> ")
        terminal.type("2, 3", "2, 3")
        terminal.enter(CTRL_C)
        self.assertIn("kept = 5", terminal.enter("kept\n"))

    def test_ctrl_c_stops_a_computation(self):
        terminal = self.start()
        terminal.enter(QUEUE)
        terminal.type(ENDLESS, r"\[[# ]+\] +\d+% .* slow")
        self.assertIn("Interrupted", terminal.enter(CTRL_C))
        self.assertIn("mean", terminal.enter("query again: Queue at t = inf { mean = E(level) }\n").split("\n", 1)[1])

    def test_plot_is_drawn_in_characters(self):
        terminal = self.start()
        terminal.enter(QUEUE)
        terminal.enter("query filling: Queue from level 0 at t = 0:10 { mean = E(level) }\n")
        self.assertRegex(terminal.enter(":plot\n"), r"filling: mean(?s:.*)\*\*\*")


class Decoration(unittest.TestCase):
    def test_colour_follows_the_terminal_and_no_color(self):
        Path("sound.qmod").write_text(QUEUE + "query q: Queue at t = inf { mean = E(level) }\n")
        Path("wrong.qmod").write_text("print nothing\n")
        for model in ("sound.qmod", "wrong.qmod"):
            self.assertIn("\x1b[", Terminal(self, "run", model).finish())
            self.assertNotIn("\x1b", Terminal(self, "run", model, NO_COLOR="1").finish())
            self.assertNotIn("\x1b", Terminal(self, "run", model, TERM="dumb").finish())
        Terminal(self, "run", "sound.qmod", "--output", "plain.txt").finish()
        self.assertNotIn("\x1b", Path("plain.txt").read_text(encoding="utf-8"))

    def test_an_interrupted_sweep_leaves_the_old_output(self):
        Path("slow.qmod").write_text("param x = 1\n" + QUEUE + ENDLESS)
        Path("old.csv").write_text("old\n")
        terminal = Terminal(self, "run", "slow.qmod", "--set", "x=1:3", "--output", "old.csv")
        terminal.expect("0 of 3 points")
        terminal.type(CTRL_C)
        terminal.finish()
        self.assertEqual(terminal.status, -signal.SIGINT)
        self.assertEqual(Path("old.csv").read_text(), "old\n")


if __name__ == "__main__":
    unittest.main()
