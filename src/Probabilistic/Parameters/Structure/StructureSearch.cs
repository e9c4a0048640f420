using Probabilistic.Engine;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// The stages of <c>model.SelectTerms</c>. It sets out from all the terms and from none. Any slack is first estimated,
/// and then tightened until it makes no difference. What work is left goes to the weights of lesser structures.
/// </summary>
internal sealed class StructureSearch : IIterative
{
    // The structures with which a search of a changed likelihood begins.
    private const int Carried = 4;

    // The work that may go to those weights, if the search took less: about a fifth of a second.
    private const double WorkOfWeights = 1e9;

    private readonly Job job;
    private readonly int terms;
    private readonly IEnumerator<int> rounds;

    // Null where each subset's evidence is sampled.
    private SmoothModel? smooth;
    private SubsetSearch search;
    private FittedSubset? bare;
    private bool isFinished;
    private double earlierWork;

    public StructureSearch(Job job, CandidateTerms candidates)
    {
        (this.job, terms) = (job, candidates.Count);
        smooth = candidates.AreSeparate ? SmoothModel.Of(job.Model, candidates) : null;
        search = new(smooth?.Evidence() ?? SampledEvidence.Of(job, candidates), terms, job.Threads);
        rounds = Rounds().GetEnumerator();
    }

    public int Done { get; private set; }

    public int Total => isFinished ? Done : Done + 1;

    public bool KnowsTotal => false;

    /// <summary>The latest search that has fitted some structure.</summary>
    public SubsetSearch? Latest { get; private set; }

    public void Iterate()
    {
        isFinished = !rounds.MoveNext();
        Latest = search.Best is null ? Latest : search;
        Done++;
    }

    private static FittedSubset StartAt(IEnumerable<KeyValuePair<string, double>> values) =>
        new(default, 0, 0, values.ToDictionary(), 0);

    private IEnumerable<int> Rounds()
    {
        // All the terms may have far less evidence than none, so the way down from them is followed first.
        FitEnds();
        foreach (var round in Improve())
            yield return round;

        search.Add([(default, bare)]);
        if (search.Best is null)
            throw new ModelException(
                "The search cannot start: the readings are impossible, or the model fails, with all the terms and with none. "
                    + "Give the parameters a better `start:`."
            );

        foreach (var round in Settle(loose: null))
            yield return round;

        var estimated = search.Best;
        foreach (var round in smooth?.Slack is not null && TryCarry(smooth, estimated) ? Settle(estimated) : [])
            yield return round;

        var most = search.Work + Math.Max(WorkOfWeights, (earlierWork + search.Work) / 4);
        while (search.TryImprove() || search.TryPrune() || (search.Work < most && search.TryRefine()))
            yield return 0;
    }

    /// <summary>Fits the model with none of its terms, and with all.</summary>
    private void FitEnds()
    {
        // With much slack the state follows the readings, whatever the equations are.
        var loose = smooth?.Slack is { } slack ? StartAt(slack.Loose.Concat(smooth.TermStarts)) : null;
        bare = BestOf(default, [null, loose]);
        if (loose is not null)
            search = new(smooth!.Evidence(bare), terms, job.Threads);
        else if (bare is not null)
            smooth?.RequireFiniteTerms(bare);

        // A term may have no slope until another is away from zero, as it is in the model's own start.
        var all = Subset.All(terms);
        search.Add([(all, BestOf(all, smooth is null ? [null] : [loose, bare, StartAt([])]))]);
    }

    /// <summary>By likelihood, since among many terms a mode that explains nothing may have the most evidence.</summary>
    private FittedSubset? BestOf(Subset subset, FittedSubset?[] starts)
    {
        starts = [.. starts.Distinct()];
        return Workers
            .Map(starts.Length, job.Threads, index => search.Evidence.Fit(subset, starts[index]))
            .MaxBy(each => each?.LogLikelihood);
    }

    private IEnumerable<int> Improve()
    {
        do yield return 0;
        while (search.TryImprove());
    }

    /// <summary>Searches again for as long as the best structure needs shorter steps.</summary>
    private IEnumerable<int> Settle(FittedSubset? loose)
    {
        do foreach (var round in Improve())
            yield return round;
        while (smooth?.WithShorterSteps(search.Best!) is { } finer && TryCarry(finer, loose));
    }

    /// <summary>Begins a search of another likelihood from the best structures of the last.</summary>
    private bool TryCarry(SmoothModel form, FittedSubset? loose)
    {
        var next = new SubsetSearch(form.Evidence(bare, loose), terms, job.Threads);
        next.Fit([.. search.Ranked.Take(Carried).Select(each => (each.Subset, (FittedSubset?)each))]);
        if (next.Best is null)
            return false;

        (earlierWork, search, smooth) = (earlierWork + search.Work, next, form);
        return true;
    }
}
