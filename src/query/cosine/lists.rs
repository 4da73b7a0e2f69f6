//! Lists and pairs: from stored scores as far as those suffice, and then from walks.

use super::candidates::Open;
use crate::error::Result;
use crate::graph::NodeId;
use crate::query::{Precision, Question, Ranked, Source};

impl Source {
    pub fn similar(&self, question: &Question) -> Result<Vec<Ranked<'_>>> {
        Ok(self.similar_each(std::slice::from_ref(question))?.pop().unwrap_or_default())
    }

    /// The same for questions of one precision, whose walks share their passes over the graph.
    pub fn similar_each(&self, questions: &[Question]) -> Result<Vec<Vec<Ranked<'_>>>> {
        let (mut lists, mut open) = (vec![Vec::new(); questions.len()], Vec::new());
        let asked = questions.iter().zip(&mut lists);
        for (question, listed) in asked.filter(|(it, _)| it.k > 0 && !it.set.is_empty()) {
            let stored = self.stored_overlaps(question)?;
            let is_whole = match &stored {
                Some(stored) => self.stored_list(question, stored, listed)?,
                None => false,
            };
            open.extend((!is_whole).then_some(Open { question, stored, listed }));
        }
        self.complete_by_walks(open)?;
        Ok(lists)
    }

    /// ρ of one pair, as every list has it.
    pub fn normalised_score(&self, a: NodeId, b: NodeId, precision: Precision) -> Result<f64> {
        if a == b {
            return Ok(1.0);
        }
        let units = match self.stored_pair(a, b, precision)? {
            Some(units) => units,
            None => self.walked_pair(a, b, precision)?,
        };
        Ok(precision.score(units))
    }
}
