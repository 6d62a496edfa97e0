"""Runs all work in child processes, so that pages stay quick and any work can be stopped."""

import asyncio
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sparetwin.twin.errors import InputError
from sparetwin.workbench import child
from sparetwin.workbench.wording import message_for

_MOST_QUESTIONS, _MOST_JOBS = 3, 3  # at one time
# A child works in the user's folder, and must import nothing from there.
_ENVIRONMENT = {"PYTHONSAFEPATH": "1", "OPENBLAS_NUM_THREADS": "1"}
Work = Callable[..., Any]


@dataclass
class Job:
    """Long work, which goes on when the user leaves its page."""

    line: str  # the command that does the same
    share: float = 0.0
    label: str = "Starting"
    error: str = ""
    is_running: bool = True
    task: "asyncio.Task[None]" = field(init=False)


class Children:
    """One child is kept waiting, since starting one takes a second."""

    def __init__(self, folder: Path) -> None:
        self.jobs: dict[str, Job] = {}  # by the name of what each writes
        self._folder, self._room = folder, asyncio.Semaphore(_MOST_QUESTIONS)
        self._all: set[asyncio.subprocess.Process] = set()
        self._waiting: list[asyncio.subprocess.Process] = []
        self._is_closed = False

    async def prepare(self) -> None:
        if not self._all:
            await self._keep(await self._take())

    async def ask(self, work: Work, *arguments: Any) -> Any:
        """What the function returns. Cancelling this ends the process."""
        async with self._room:
            return await self._call(work, arguments)

    def check_room(self, name: str) -> None:
        running = [key for key, job in self.jobs.items() if job.is_running]
        if name in running or len(running) >= _MOST_JOBS:
            raise InputError(
                f"Work is still going on for {', '.join(running)}. Wait, or cancel it."
            )

    def start(self, name: str, line: str, work: Work, *arguments: Any) -> None:
        self.check_room(name)
        job = self.jobs[name] = Job(line)
        job.task = asyncio.create_task(self._run(job, work, arguments))

    async def cancel(self, name: str) -> None:
        """It returns once the processes have gone."""
        if (job := self.jobs.get(name)) and job.is_running:
            job.task.cancel()
            await asyncio.wait([job.task])
            job.error, job.is_running = "Cancelled. Any earlier result is unchanged.", False
            while self._waiting:
                await self._end(self._waiting.pop())

    async def close(self) -> None:
        self._is_closed = True
        await asyncio.gather(*map(self._end, [*self._all]))

    async def _run(self, job: Job, work: Work, arguments: tuple[Any, ...]) -> None:
        try:
            await self._call(work, arguments, job)
        except Exception as error:
            job.error = message_for(error)
        job.is_running = False

    async def _call(self, work: Work, arguments: tuple[Any, ...], job: Job | None = None) -> Any:
        process, kind = await self._take(), child.PROGRESS
        assert process.stdin and process.stdout
        try:
            process.stdin.write(child.framed((work, arguments)))
            while kind == child.PROGRESS:
                length = int.from_bytes(await process.stdout.readexactly(child.LENGTH_BYTES))
                kind, content = pickle.loads(await process.stdout.readexactly(length))
                if job and kind == child.PROGRESS:
                    job.share, job.label = content
        except asyncio.IncompleteReadError:
            raise InputError(
                "The work was stopped, perhaps for lack of memory. Try again."
            ) from None
        finally:
            await (self._end if kind == child.PROGRESS else self._keep)(process)
        if kind != child.ANSWER:
            raise (InputError if kind == child.BAD_INPUT else RuntimeError)(content)
        return content

    async def _take(self) -> asyncio.subprocess.Process:
        while self._waiting:
            if (process := self._waiting.pop()).returncode is None:
                return process
            self._all.discard(process)
        if self._is_closed:
            raise InputError("The workbench has been stopped. Start it again.")
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-m", child.__name__),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            cwd=self._folder,
            env=os.environ | _ENVIRONMENT,
            start_new_session=True,
        )
        self._all.add(process)
        return process

    async def _keep(self, process: asyncio.subprocess.Process) -> None:
        if self._waiting or self._is_closed:
            await self._end(process)
        else:
            self._waiting.append(process)

    async def _end(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin
        process.stdin.close()
        try:
            with suppress(TimeoutError):
                await asyncio.wait_for(process.wait(), child.SECONDS_TO_END)
        finally:
            child.kill_group(process.pid)
            self._all.discard(process)
        await process.wait()
