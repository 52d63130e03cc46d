//! Markdown tables, printed row by row as the figures come.

/// How a column is summed up in the last row.
#[derive(Clone, Copy)]
pub enum Summary {
    /// By the mean of the magnitudes.
    Mean,
    /// By the geometric mean.
    Geometric,
}

/// A table with a label and then numbers in each row.
pub struct Table {
    /// Decimals, summary and values of each column.
    columns: Vec<(usize, Summary, Vec<f64>)>,
}

impl Table {
    /// Prints the head. A column is its heading, decimals and summary.
    pub fn new(title: &str, label: &str, columns: &[(&str, usize, Summary)]) -> Self {
        let headings: Vec<&str> = columns.iter().map(|column| column.0).collect();
        println!(
            "\n{title}\n\n| {label} | {} |\n|---|{}",
            headings.join(" | "),
            "--:|".repeat(columns.len())
        );
        Self {
            columns: columns
                .iter()
                .map(|&(_, decimals, summary)| (decimals, summary, Vec::new()))
                .collect(),
        }
    }

    /// Prints a row.
    pub fn row(&mut self, label: &str, values: &[f64]) {
        assert_eq!(values.len(), self.columns.len());
        print!("| {label} |");
        for ((decimals, _, column), &value) in self.columns.iter_mut().zip(values) {
            print!(" {value:.decimals$} |");
            column.push(value.abs());
        }
        println!();
    }

    /// Prints the row of means, after one with the least value of each column.
    pub fn finish_with_least(self) {
        let least = self.columns.iter().map(|(decimals, _, values)| {
            format!(" {:.decimals$} |", values.iter().copied().fold(f64::INFINITY, f64::min))
        });
        println!("| **least** |{}", least.collect::<String>());
        self.finish();
    }

    /// Prints the row of means.
    pub fn finish(mut self) {
        let means = self.columns.iter().map(|(_, summary, values)| match summary {
            Summary::Mean => crate::mean(values),
            Summary::Geometric => crate::geometric_mean(values),
        });
        self.row("**mean**", &means.collect::<Vec<_>>());
    }
}
