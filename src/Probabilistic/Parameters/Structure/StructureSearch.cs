using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Runs;

namespace Probabilistic.Parameters;

/// <summary>
/// The search of <c>model.SelectTerms</c>. It sets out from no terms and from all. Equations and maps are given
/// slack, which is first estimated and then tightened until it makes no difference.
/// </summary>
internal sealed class StructureSearch : IIterative
{
    // The structures with which a search of a changed likelihood begins.
    private const int Carried = 4;

    // Runge–Kutta steps in place of each step of an equation, beyond which its own solver is used.
    private const int MostSteps = 16;

    // The work that may go to the weights of lesser structures, if the search took less: about a fifth of a second.
    private const double WorkOfWeights = 1e9;

    private readonly Job job;
    private readonly CandidateTerms terms;
    private readonly IEnumerator<int> rounds;
    private bool isFinished;
    private double earlierWork;

    private ParameterSpace others = null!;
    private PreparedModel model = null!;
    private TermPrior[] priors = [];
    private FittedSubset? bare;
    private Slack? slack;
    private TermPosterior? posterior;
    private TermPosterior? asWritten;
    private double[]? heldSlacks;
    private int steps = 1;

    public StructureSearch(Job job, CandidateTerms terms)
    {
        (this.job, this.terms) = (job, terms);
        Search = new SubsetSearch(Choose(), terms.Count, job.Threads);
        rounds = Rounds().GetEnumerator();
    }

    public int Done { get; private set; }

    public int Total => isFinished ? Done : Done + 1;

    public bool KnowsTotal => false;

    public SubsetSearch Search { get; private set; }

    /// <summary>The best structure so far, which outlasts the search that found it.</summary>
    public SubsetSearch? Latest { get; private set; }

    /// <summary>How far the best log evidence fell as the slack was taken away.</summary>
    public double CostOfTightening =>
        Latest!.Ranked.Max(each => TightenedEvidence.RungsOf(each)[0].LogEvidence) - Latest.Best!.LogEvidence;

    public string Description => $"Search of subsets by their evidence, {Latest!.Evidence.Description}";

    /// <summary>A term starts at zero, unless the model gives it a start.</summary>
    private Dictionary<string, double> TermStarts =>
        terms.Declarations.ToDictionary(declared => declared.Name, declared => declared.Parameter.Start ?? 0);

    public void Iterate()
    {
        isFinished = !rounds.MoveNext();
        Latest = Search.Best is null ? Latest : Search;
        Done++;
    }

    private SubsetEvidence Choose()
    {
        if (!terms.AreSeparate)
            return Sampled("the priors tie the terms to other parameters");

        model = RandomEffects.AsDraws(job.Model);
        var withoutTerms = model.Of(terms.Only(default, model.Source));
        others = new ParameterSpace(withoutTerms);
        slack = model.FirstRecording is { } recording
            ? Slack.Of(
                withoutTerms,
                isCurved: Linearity.NotNormal(recording) is null && Linearity.NotLinear(recording) is not null
            )
            : null;
        posterior = slack is null ? null : PosteriorOf(steps);
        if (posterior is null)
            (slack, posterior) = (null, PosteriorOf(null, model));
        if (posterior is null)
            return Sampled("the likelihood has no gradient");

        priors = [.. terms.Declarations.Select(declared => new TermPrior(declared.Parameter.Prior))];
        return NewEvidence();
    }

    private SampledEvidence Sampled(string reason) =>
        new ParameterSpace(job.Model).Improper is [var first, ..]
            ? throw new ModelException(
                $"The prior of {job.Model.Parameters.SiteOf(first)} is improper. The evidence must be sampled, because {reason}, "
                    + "and that needs proper priors. Give it one."
            )
            : new(job, terms, reason);

    /// <summary>The extended filter needs second derivatives of each step, which only plain steps give quickly.</summary>
    private TermPosterior? PosteriorOf(int plainSteps)
    {
        var stepped =
            plainSteps > MostSteps || !slack!.HasEquations
                ? model.Source
                : StepRule.OnGrids(model.Source, grid => grid.Divided(plainSteps));
        return PosteriorOf(slack, model.Of(slack!.AddedTo(stepped)));
    }

    private TermPosterior? PosteriorOf(Slack? added, PreparedModel form) =>
        TermPosterior.SmoothTarget(form) is { } target ? new(target, terms.Names, added?.Names ?? [], others) : null;

    private SubsetEvidence NewEvidence()
    {
        var evidence = new LaplaceEvidence(
            posterior!,
            [.. priors, .. slack?.Priors(bare?.Estimates) ?? []],
            posterior!.PositionOf(TermStarts),
            heldSlacks
        );
        return heldSlacks is null ? evidence : new TightenedEvidence(evidence);
    }

    private IEnumerable<int> Rounds()
    {
        // All the terms may have far less evidence than none, so the way down from them is followed first.
        static FittedSubset From(IEnumerable<KeyValuePair<string, double>> values) =>
            new(default, 0, 0, values.ToDictionary(), 0);
        FittedSubset?[] starts = slack is null ? [null] : [null, From(slack.Loose.Concat(TermStarts))];
        bare = BestOf(default, starts);
        if (slack is not null)
            Search = new SubsetSearch(NewEvidence(), terms.Count, job.Threads);
        else if (bare is not null && posterior is not null)
            RequireFiniteTerms(posterior, bare);

        // With much slack the state follows the readings. A term may have no slope until another is away from zero, as in the model's own start.
        starts = posterior is null ? [null] : [starts[^1], bare, From([])];
        Search.Add([(Subset.All(terms.Count), BestOf(Subset.All(terms.Count), [.. starts.Distinct()]))]);
        foreach (var round in Improve())
            yield return round;

        Search.Add([(default, bare)]);
        if (Search.Best is null)
            throw new ModelException(
                "The search cannot start: the readings are impossible, or the model fails, with all the terms and with none. "
                    + "Give the parameters a better `start:`."
            );

        foreach (var round in slack is null ? Improve() : Tighten())
            yield return round;

        var most = Search.Work + Math.Max(WorkOfWeights, (earlierWork + Search.Work) / 4);
        while (Search.TryImprove() || Search.TryPrune() || (Search.Work < most && Search.TryRefine()))
            yield return 0;
    }

    /// <summary>A coefficient of zero hides a candidate that is not a number at some reading.</summary>
    private void RequireFiniteTerms(TermPosterior own, FittedSubset without)
    {
        const double Nudge = 1e-9;

        foreach (var (term, prior) in priors.Index())
        {
            var position = own.PositionOf(without.Estimates);
            position[term] = Math.CopySign(Nudge * prior.Sd, prior.Bounds.Max > 0 ? 1 : -1);
            if (!double.IsFinite(own.At(position)))
                throw new ModelException(
                    $"The model fails as soon as {terms.Declarations[term].Parameter.Site} is not zero, as it does where a candidate is the log of a negative input. "
                        + "Make that candidate finite at every reading, or take it out."
                );
        }
    }

    /// <summary>By likelihood, since among many terms a mode that explains nothing may have the most evidence.</summary>
    private FittedSubset? BestOf(Subset subset, FittedSubset?[] starts) =>
        Workers
            .Map(starts.Length, job.Threads, index => Search.Evidence.Fit(subset, starts[index]))
            .MaxBy(each => each?.LogLikelihood);

    private IEnumerable<int> Improve()
    {
        do yield return 0;
        while (Search.TryImprove());
    }

    private IEnumerable<int> Tighten()
    {
        foreach (var round in Settle())
            yield return round;

        heldSlacks = [.. slack!.Names.Select(name => Math.Log(Search.Best!.Estimates[name]))];
        foreach (var round in TryCarry() ? Settle() : [])
            yield return round;
    }

    private IEnumerable<int> Settle()
    {
        do foreach (var round in Improve())
            yield return round;
        while (TryShorterSteps());
    }

    /// <summary>Doubles the plain steps until the best structure's likelihood is that of the equations as they are written.</summary>
    private bool TryShorterSteps()
    {
        if (!slack!.HasEquations)
            return false;

        asWritten ??= PosteriorOf(2 * MostSteps);

        // With still less slack, chaos would make any two solvers differ.
        var estimates = TightenedEvidence.RungsOf(Search.Best!).Take(2).Last().Estimates;
        double ValueBy(TermPosterior? own) => own?.At(own.PositionOf(estimates)) ?? double.NaN;
        var (right, before, earlier) = (ValueBy(asWritten), steps, posterior);
        while (
            steps <= MostSteps
            && double.IsFinite(right)
            && !(Math.Abs(ValueBy(posterior) - right) < TightenedEvidence.Unchanged)
        )
            posterior = (steps *= 2) > MostSteps ? asWritten : PosteriorOf(steps);

        if (steps > before && TryCarry())
            return true;

        posterior = earlier;
        return false;
    }

    /// <summary>Begins a search of the present posterior from the best structures of the last.</summary>
    private bool TryCarry()
    {
        var next = new SubsetSearch(NewEvidence(), terms.Count, job.Threads);
        next.Fit([.. Search.Ranked.Take(Carried).Select(each => (each.Subset, (FittedSubset?)each))]);
        if (next.Best is null)
            return false;

        (earlierWork, Search) = (earlierWork + Search.Work, next);
        return true;
    }
}
