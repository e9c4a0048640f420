using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// The guided and twisted proposals. A stretch's last normal draws are written as standard shocks, and each particle
/// draws those from the normal distribution that fits prior × observations × twist about its own prediction. Where
/// that fit is not exact, it is one part of a <see cref="DefensiveMixture"/>.
/// </summary>
internal sealed class GaussianProposal(Twist? twist, bool guides) : StepProposal
{
    // The kernel grows as the cube of the number of shocks.
    private const int MostShocks = 24;
    private const int MixtureNoise = 1 << 30;
    private const int TurnNoise = 1 << 29;

    public override bool IsTwisted => twist is not null;

    public override bool MayStray => guides;

    /// <summary>
    /// The draws that nothing but normal draws follow, so that the observations are a smooth function of their shocks.
    /// </summary>
    public static Effect[] Guidable(Pattern pattern) =>
        [
            .. pattern
                .Effects.Where(effect => effect.Kind == EffectKind.Draw)
                .Reverse()
                .TakeWhile(draw => (draw.IsGaussian || ShockFitter.IsWrapped(draw)) && !draw.HasProposal)
                .Take(MostShocks)
                .Reverse(),
        ];

    public override void Prepare() => twist?.Fit();

    public override ReadOnlySpan<double> Extras(int stretch) => twist is null ? default : twist.Coefficients(stretch);

    public override ProposedStretch Play(StretchBuilder builder, ReferencePin pin)
    {
        var shape = twist is null ? null : new TwistShape(builder, twist.IsLinear);
        var draws = guides ? Guidable(builder.Shape.Pattern) : [];
        var played = draws.Length == 0 ? base.Play(builder, pin) : Guide(builder, pin, draws, shape);
        return played with { LogTwist = shape?.BoundedLogAt(played.Values.NextState) };
    }

    /// <summary>The shock behind a given value. Many give one angle, and one of those is drawn by its chance.</summary>
    private static Real ShockOf(StretchBuilder builder, Effect draw, Real gap, Real sd) =>
        ShockFitter.IsWrapped(draw)
            ? WrappedGaussian.DrawShock(
                gap,
                sd,
                builder.Graph.Leaf(Operation.UniformNoise, TurnNoise + draw.NoiseOrdinal)
            )
            : gap / sd;

    private static ProposedStretch Guide(StretchBuilder builder, ReferencePin pin, Effect[] draws, TwistShape? shape)
    {
        var fitter = new ShockFitter(builder, pin, draws, shape);
        var modes = fitter.Modes();
        var fit = modes.First;
        var isExact = fit.Expansion.ObservesLinearly && (shape is null || fit.Expansion.MovesLinearly);
        var mixture = isExact ? null : new DefensiveMixture(modes, fitter.MissedBeside(fit));
        Real[] noise = [.. draws.Select(draw => builder.Graph.Leaf(Operation.NormalNoise, draw.NoiseOrdinal))];
        var shocks = mixture?.Draw(noise, builder.Graph.Leaf(Operation.UniformNoise, MixtureNoise)) ?? fit.Draw(noise);
        var values = fitter.Play(
            (index, mean, sd) =>
            {
                var proposed = ShockFitter.Shocked(draws[index], mean, If(sd >= 0, sd, double.NaN), shocks[index]);
                var value = pin.Apply(draws[index], proposed);

                // Where the reference's sd is 0 its value says nothing of its shock, which then has the prior's
                // distribution.
                var given = If(sd == 0, noise[index], ShockOf(builder, draws[index], value - mean, sd));
                shocks[index] = If(pin.IsReference, given, shocks[index]);
                return value;
            }
        );

        var correction = -(mixture?.LogOverPrior(shocks) ?? fit.LogOverPrior(shocks));
        return new ProposedStretch(
            values,
            Sparse.Add(correction, values.Sum(effect => effect.HasProposal, effect => effect.Correction))
        );
    }
}
