using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.Parameters;

/// <summary>A model in the form in which its subsets are fitted: with a gradient, and with slack if it needs any.</summary>
internal sealed record SmoothModel
{
    // Runge–Kutta steps in place of each step of an equation, beyond which its own solver is used.
    private const int MostSteps = 16;

    private readonly CandidateTerms terms;
    private readonly TermPrior[] priors;
    private readonly Func<int, TermPosterior?> inSteps;
    private readonly Lazy<TermPosterior?> asWritten;

    private SmoothModel(CandidateTerms terms, Slack? slack, TermPosterior posterior, Func<int, TermPosterior?> inSteps)
    {
        (this.terms, Slack, Posterior, this.inSteps) = (terms, slack, posterior, inSteps);
        priors = [.. terms.Declarations.Select(declared => new TermPrior(declared.Parameter.Prior))];
        asWritten = new(() => inSteps(2 * MostSteps));
    }

    public Slack? Slack { get; }

    /// <summary>A term starts at zero, unless the model gives it a start.</summary>
    public Dictionary<string, double> TermStarts =>
        terms.Declarations.ToDictionary(declared => declared.Name, declared => declared.Parameter.Start ?? 0);

    private TermPosterior Posterior { get; init; }

    private int Steps { get; init; } = 1;

    /// <summary>Null if its likelihood has no gradient.</summary>
    public static SmoothModel? Of(PreparedModel written, CandidateTerms terms)
    {
        var model = RandomEffects.AsDraws(written);
        var withoutTerms = model.Of(terms.Only(default, model.Source));
        var others = new ParameterSpace(withoutTerms);
        TermPosterior? PosteriorOf(PreparedModel form, string[] slacks) =>
            TermPosterior.SmoothTarget(form) is { } target ? new(target, terms.Names, slacks, others) : null;

        if (model.FirstRecording is { } recording && Slack.Of(withoutTerms, IsCurved(recording)) is { } slack)
        {
            // The extended filter needs second derivatives of each step, which only plain steps give quickly.
            TermPosterior? InSteps(int steps)
            {
                var isPlain = steps <= MostSteps && slack.HasEquations;
                var stepped = isPlain ? StepRule.OnGrids(model.Source, grid => grid.Divided(steps)) : model.Source;
                return PosteriorOf(model.Of(slack.AddedTo(stepped)), slack.Names);
            }

            if (InSteps(1) is { } loosened)
                return new(terms, slack, loosened, InSteps);
        }

        return PosteriorOf(model, []) is { } posterior ? new(terms, null, posterior, _ => posterior) : null;
    }

    /// <param name="bare">The fit without any terms, which bounds the slacks.</param>
    /// <param name="loose">A fit whose slacks are to be held, and then tightened. Unset, they are estimated.</param>
    public SubsetEvidence Evidence(FittedSubset? bare = null, FittedSubset? loose = null)
    {
        var held = loose is null ? null : Array.ConvertAll(Slack!.Names, name => Math.Log(loose.Estimates[name]));
        var evidence = new LaplaceEvidence(
            Posterior,
            [.. priors, .. Slack?.Priors(bare?.Estimates) ?? []],
            Posterior.PositionOf(TermStarts),
            held
        );
        return held is null ? evidence : new TightenedEvidence(evidence);
    }

    /// <summary>With the plain steps doubled until a fit's likelihood is that of the equations as written. Null if it is already.</summary>
    public SmoothModel? WithShorterSteps(FittedSubset fit)
    {
        // With still less slack, chaos would make any two solvers differ.
        var estimates = TightenedEvidence.RungsOf(fit).Take(2).Last().Estimates;
        double ValueBy(TermPosterior? own) => own?.At(own.PositionOf(estimates)) ?? double.NaN;
        var right = Slack is { HasEquations: true } ? ValueBy(asWritten.Value) : double.NaN;
        var (steps, posterior) = (Steps, (TermPosterior?)Posterior);
        while (
            steps <= MostSteps
            && double.IsFinite(right)
            && !(Math.Abs(ValueBy(posterior) - right) < TightenedEvidence.Unchanged)
        )
        {
            steps *= 2;
            posterior = steps > MostSteps ? asWritten.Value : inSteps(steps);
        }

        return steps > Steps ? this with { Steps = steps, Posterior = posterior! } : null;
    }

    /// <summary>A coefficient of zero hides a candidate that is not a number at some reading.</summary>
    public void RequireFiniteTerms(FittedSubset bare)
    {
        const double Nudge = 1e-9;

        foreach (var (term, prior) in priors.Index())
        {
            var position = Posterior.PositionOf(bare.Estimates);
            position[term] = Math.CopySign(Nudge * prior.Sd, prior.Bounds.Max > 0 ? 1 : -1);
            if (!double.IsFinite(Posterior.At(position)))
                throw new ModelException(
                    $"The model fails as soon as {terms.Declarations[term].Parameter.Site} is not zero, as it does where a candidate "
                        + "is the log of a negative input. Make that candidate finite at every reading, or take it out."
                );
        }
    }

    private static bool IsCurved(RecordedModel recording) =>
        Linearity.NotNormal(recording) is null && Linearity.NotLinear(recording) is not null;
}
