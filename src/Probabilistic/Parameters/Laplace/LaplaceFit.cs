using Probabilistic.Engine;
using Probabilistic.Numerics;
using Probabilistic.Parameters;
using Probabilistic.Runs;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>
/// Maximum likelihood with the draws integrated out by Laplace's method, as in TMB, and then corrected by importance
/// sampling. It is for random effects and latent states that are continuous, under any smooth density. It makes one local
/// search, of 500 iterations at most, and uses neither <see cref="FittingAlgorithm.Particles"/> nor a proposal.
/// </summary>
public sealed record LaplaceFit : FittingAlgorithm
{
    /// <summary>The fit with its default options.</summary>
    public LaplaceFit()
        : base(particles: 2, iterations: 500) => Proposal = Probabilistic.Proposal.Bootstrap;

    /// <summary>
    /// Whether importance sampling corrects the estimate, its errors and its log-likelihood, as by default. Without it
    /// they are those of the approximation, whose error is not known.
    /// </summary>
    public bool Corrects { get; init; } = true;

    /// <summary>Whether it only looks for a mode, and leaves out the verification.</summary>
    internal bool IsCoarse { get; init; }

    /// <summary>For the refits of a profile, which must all have the same draws.</summary>
    internal (ImportanceSize Size, RandomStream Random)? HeldDraws { get; init; }

    /// <summary>The work after which it gives up.</summary>
    internal double MostWork { get; init; } = double.PositiveInfinity;

    private protected override RunOptions Settings =>
        new RunOptions(nameof(LaplaceFit)).With(nameof(Corrects), Corrects);

    internal override RepeatedEstimate Measure(SearchSetting setting, Point point)
    {
        var target = setting.Target.With(new LaplaceSetting(Start: null)).With(HeldDraws?.Size);
        return new RepeatedEstimate([
            new Objective(setting with { Target = target }).At(point.Unconstrained, HeldDraws?.Random ?? default),
        ]);
    }

    private protected override PreparedModel FormOf(PreparedModel model)
    {
        static bool IsSmooth(PreparedModel form) =>
            form.FirstRecording is { } recording && Smoothness.Objection(recording) is null;

        model = RandomEffects.AsDraws(model);
        return !IsSmooth(model) && model.Marginalised() is var marginal && IsSmooth(marginal) ? marginal : model;
    }

    private protected override Search NewSearch(SearchSetting setting, SearchState state) =>
        new LaplaceSearch(setting, state, this);
}
