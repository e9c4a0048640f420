using Probabilistic.Parameters;
using Probabilistic.Runs;

namespace Probabilistic;

/// <summary>What <c>model.SelectTerms(names)</c> runs, for when it needs a limit on its threads.</summary>
/// <param name="Names">The parameters that may be exactly zero. A vector or a library stands for all its entries.</param>
public sealed record TermSearch(IReadOnlyList<string> Names) : Algorithm<TermSelection>
{
    private const int MostReported = 10;

    internal override TermSelection Run(Job job)
    {
        ArgumentNullException.ThrowIfNull(Names, "names");
        var terms = new CandidateTerms(job.Model, Names);
        var search = new StructureSearch(job, terms);
        IEnumerable<(string, double)> Diagnostics() =>
            search.Latest?.Best is { } best ? [("terms", best.Subset.Count), ("log evidence", best.LogEvidence)] : [];
        var isComplete = LongRun.Drive(job, [search], _ => { }, () => "selecting", Diagnostics, isLastStage: false);
        var found = search.Latest ?? throw new OperationCanceledException(job.Cancellation);

        var ranked = found.Ranked;
        var inclusion = Inclusion.Of(found, terms.Count, job.Random.Child(2));
        var kept = found.Kept;
        var fit = new KeptFit(job, terms, kept, found.Evidence as TightenedEvidence).Run(this);
        TermStructure Reported(FittedSubset structure) =>
            new(
                terms.NamesIn(structure.Subset),
                Math.Exp(structure.LogEvidence - inclusion.LogTotal),
                structure.LogEvidence
            );

        TermStructure[] structures = [.. ranked.Take(MostReported - 1).Union([kept]).Select(Reported)];
        string?[] warnings =
        [
            TermSelection.Ambiguity(Reported(kept), structures),
            Misfit(ranked),
            .. fit.IsComplete ? fit.Warnings : [],
        ];
        return new TermSelection(
            job.Provenance(
                $"Search of subsets by their evidence, {found.Evidence.Description}",
                isComplete && fit.IsComplete,
                warnings.OfType<string>()
            ),
            [.. terms.Names.Zip(inclusion.Probabilities)],
            terms.NamesIn(kept.Subset),
            structures,
            LibraryEquations.Of(terms.All, fit),
            fit
        );
    }

    /// <summary>The warning that no subset does without slack, if none does.</summary>
    private static string? Misfit(FittedSubset[] ranked)
    {
        // A loss of log evidence that chance does not explain.
        const double LargeLoss = 10;

        var loss = ranked.Max(each => TightenedEvidence.RungsOf(each)[0].LogEvidence) - ranked[0].LogEvidence;
        return loss > LargeLoss
            ? Invariant(
                $"With more noise in the states, the log evidence is {loss:F0} higher. So no subset explains the readings, "
            )
                + "and some terms may stand in for what is missing. Add candidates, or give the states noise, as an Sde does."
            : null;
    }
}
