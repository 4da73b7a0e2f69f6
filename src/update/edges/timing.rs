//! Plays a batch against the clock: gives events their times, and drops those that cannot count.

use super::note::Note;
use crate::error::{Error, Result};
use crate::events::{Ageing, FarTimes};
use crate::graph::{EdgeChange, Op, Step, Time, looks_like_time};
use crate::storage::Head;
use crate::update::{Request, Rules};
use crate::wording::{Message, Remedy, message};

pub(crate) struct Timing {
    /// `None` in place of a step that does not count. An amount has a time if, and only if, the
    /// store is one of events.
    steps: Vec<Option<Step>>,
    /// After the batch.
    pub clock: Option<Time>,
    /// Events that came after their window had passed, and that were skipped as too far ahead.
    pub late: u64,
    pub far: u64,
    pub notes: Vec<Note>,
}

impl Timing {
    /// Rejects the batch if one of its changes is bad.
    pub fn of(request: &Request, head: &Head) -> Result<Self> {
        let changes = &request.changes;
        changes.check()?;
        let (steps, notes) = (Vec::with_capacity(changes.steps.len()), Vec::new());
        let mut timing = Self { steps, clock: head.timeline.clock, late: 0, far: 0, notes };

        for (index, &step) in changes.steps.iter().enumerate() {
            let step = timing.play(step, head, request.rules_at(index));
            timing
                .steps
                .push(step.map_err(|cause| Error::bad_change(request.change_at(index), cause))?);
        }
        let mut weights = changes.steps.iter().filter_map(|step| match *step {
            Step::Edge(EdgeChange {
                op: Op::Set(Some(weight)) | Op::Add(weight, None), ..
            }) => Some(weight),
            _ => None,
        });
        let suspect = weights.find(|&weight| looks_like_time(weight));
        timing.notes.extend(suspect.map(Note::WeightLikeTime));
        Ok(timing)
    }

    /// The steps that count, with their positions.
    pub(super) fn steps(&self) -> impl Iterator<Item = (usize, Step)> {
        self.steps.iter().enumerate().filter_map(|(at, &step)| Some((at, step?)))
    }

    fn play(
        &mut self,
        step: Step,
        head: &Head,
        Rules { far_times, given: now, .. }: Rules,
    ) -> Result<Option<Step>, Message> {
        let ageing = head.settings.counting.ageing;
        if let Some(time) = step.time()
            && far_times == FarTimes::Refuse
            && self.clock.is_some_and(|clock| !clock.is_early())
            && let Some(number) = time.misread_date()
        {
            let cause = format!(
                "the time {number} is {time} as a Unix time, long before the store's clock; write a date as 2024-03-01"
            );
            return Err(FarTimes::doubt(cause));
        }
        let edge = match step {
            Step::Edge(edge) => edge,
            Step::Advance(_) if !ageing.is_timed() => {
                return Err(Ageing::lacks("clock"));
            }
            Step::Advance(time) => {
                // A long leap is what this is for, so only the future is suspect.
                match ageing.in_the_future(self.clock, time, now) {
                    Some(why) if far_times != FarTimes::Accept => {
                        return Err(FarTimes::doubt(format!("the time {why}")));
                    }
                    _ => self.clock = self.clock.max(Some(time)),
                }
                return Ok(Some(step));
            }
            _ => return Ok(Some(step)),
        };
        let with = |op| Ok(Some(Step::Edge(EdgeChange { op, ..edge })));
        match (edge.op, ageing.is_timed()) {
            (Op::Add(amount, _), false) => with(Op::Add(amount, None)),
            (_, false) | (Op::Remove, _) => Ok(Some(step)),
            (Op::Set(_), true) => Err(message![
                "in a store of events, weights come from events and cannot be set; add one with ",
                Remedy::Record,
                " or ",
                Remedy::AddAmount
            ]),
            (Op::Subtract(_), true) => Err(message![
                "in a store of events, amounts expire and cannot be taken back; ",
                Remedy::RemoveEdge,
                " removes an edge with all its events"
            ]),
            (Op::Add(amount, time), true) => {
                ageing.check_amount(amount)?;
                let time = time.or(self.clock).ok_or_else(|| {
                    let cause = "this store's clock has not started, so the event needs a time";
                    message![cause, "; use ", Remedy::Record]
                })?;
                match ageing
                    .too_far(self.clock, time, now)
                    .filter(|_| far_times != FarTimes::Accept)
                {
                    Some(why) if far_times == FarTimes::Refuse => {
                        return Err(FarTimes::refusal(&why));
                    }
                    Some(_) => self.far += 1,
                    None if time < ageing.first_live(self.clock) => self.late += 1,
                    None => {
                        self.clock = self.clock.max(Some(time));
                        return with(Op::Add(amount, Some(time)));
                    }
                }
                Ok(None)
            }
        }
    }
}
