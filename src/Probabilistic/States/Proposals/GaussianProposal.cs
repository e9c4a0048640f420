using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// The guided and twisted proposals. A stretch's last normal draws are written as standard shocks, and each particle
/// draws those from the normal distribution that fits prior × observations × twist about its own prediction. Where
/// that fit is not exact, a share of the particles keep the model's own draws, which bounds the weights.
/// </summary>
internal sealed class GaussianProposal(Twist? twist, bool guides) : StepProposal
{
    // The kernel grows as the cube of the number of shocks.
    private const int MostShocks = 24;
    private const int MixtureNoise = 1 << 30;
    private const int TurnNoise = 1 << 29;

    // The share of particles that keep the model's own draws, where the fit looks right and where it looks worst.
    private const double LeastDefence = 0.02;
    private const double MostDefence = 0.7;

    /// <summary>
    /// How many prior sds one Newton step may move a shock, where the observation's log-density is not a parabola.
    /// </summary>
    private const double LongestStep = 3;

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
                .TakeWhile(draw => (draw.IsGaussian || IsWrapped(draw)) && !draw.HasProposal)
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

    private static bool IsWrapped(Effect draw) => WrappedGaussian.Form.Equals(draw.Distribution);

    private static Real Shocked(Effect draw, Real mean, Real sd, Real shock) =>
        IsWrapped(draw) ? Wrapped(mean + sd * shock) : mean + sd * shock;

    /// <summary>The shock behind a given value. Many give one angle, and one of those is drawn by its chance.</summary>
    private static Real ShockOf(StretchBuilder builder, Effect draw, Real gap, Real sd) =>
        IsWrapped(draw)
            ? WrappedGaussian.DrawShock(
                gap,
                sd,
                builder.Graph.Leaf(Operation.UniformNoise, TurnNoise + draw.NoiseOrdinal)
            )
            : gap / sd;

    private static StretchValues PlayShocks(
        StretchBuilder builder,
        ReferencePin pin,
        Effect[] draws,
        Func<int, Real, Real, Real> value
    ) =>
        builder.Play(
            (draw, own, values) =>
            {
                var index = Array.FindIndex(draws, guided => ReferenceEquals(guided, draw));
                return index >= 0 ? value(index, values[draw.Mean], values[draw.Sd]) : pin.Apply(draw, own);
            }
        );

    /// <summary>One Newton step from <paramref name="center"/>.</summary>
    private static LocalFit Fit(
        StretchBuilder builder,
        ReferencePin pin,
        Effect[] draws,
        TwistShape? shape,
        Real[] center
    )
    {
        Real[] shocks =
        [
            .. center.Select((value, index) => builder.Graph.Record(Operation.Marker, value, default, default, index)),
        ];
        var values = PlayShocks(builder, pin, draws, (index, mean, sd) =>
            Shocked(draws[index], mean, sd, shocks[index])
        );
        var expansion = new Expansion(builder, values, shocks);
        var next = values.NextState;
        Real[] Moves(int shock) => [.. next.Select(state => expansion.Slope(state, shock))];

        Real Precision(int row, int column)
        {
            var observed = expansion.Curvature(row, column);
            var future = shape?.Curvature(Moves(row), Moves(column)) ?? 0;
            return Sparse.Add(row == column ? 1 : 0, Expansion.Finite(Sparse.Add(observed, future)));
        }

        Real Gradient(Real shock, int row)
        {
            var observed = expansion.Gradient(row);
            var future = shape?.Slope(next, Moves(row)) ?? 0;
            return Sparse.Subtract(Expansion.Finite(Sparse.Add(observed, future)), shock);
        }

        var factor = Sparse.Cholesky(draws.Length, Precision, (pivot, _) => Sqrt(Max(pivot, 1)));
        Real[] gradient = [.. center.Select(Gradient)];
        var step = Sparse.SolveUpper(factor, Sparse.SolveLower(factor, draws.Length, row => gradient[row]));
        Real[] mode =
        [
            .. center.Zip(step, (from, move) =>
                Sparse.Add(from, expansion.IsGaussian ? move : Clamp(move, -LongestStep, LongestStep))
            ),
        ];
        var peak =
            Height(values, center, shape) + 0.5 * Sparse.Dot(draws.Length, row => gradient[row], row => step[row]);
        return new LocalFit(mode, factor, gradient, peak, expansion);
    }

    /// <summary>The log of prior × observations × twist.</summary>
    private static Real Height(StretchValues values, Real[] shocks, TwistShape? shape) =>
        Sparse.Sum([
            values.LogLikelihood,
            shape?.LogAt(values.NextState) ?? 0,
            Sparse.Multiply(-0.5, Sparse.Dot(shocks.Length, row => shocks[row], row => shocks[row])),
        ]);

    /// <summary>
    /// Looks one prior sd to each side of the mode for mass that the fit has missed, as it does beyond a clamp, and
    /// defends in proportion.
    /// </summary>
    private static Real Defence(LocalFit fit, Func<Real[], Real> heightAt)
    {
        var scale = 1 / Sqrt(Sparse.Sum(fit.Gradient.Select(slope => slope * slope)) + 1e-100);
        Real[] direction = [.. fit.Gradient.Select(slope => Sparse.Multiply(slope, scale))];
        var precision = fit.SquaredLength(direction);
        Real Found(Func<Real, Real, Real> side) =>
            Exp(Min(heightAt([.. fit.Mode.Zip(direction, side)]) - fit.Peak, 50));
        var missed = Expansion.Finite(
            Max(Found(Sparse.Add) + Found(Sparse.Subtract) - 2 * Exp(-0.5 * precision), 0) * Sqrt(precision)
        );
        return LeastDefence + (MostDefence - LeastDefence) * missed / (missed + 1);
    }

    private static ProposedStretch Guide(StretchBuilder builder, ReferencePin pin, Effect[] draws, TwistShape? shape)
    {
        var fit = Fit(builder, pin, draws, shape, shape?.LastShocks(draws.Length) ?? new Real[draws.Length]);
        if (!fit.Expansion.IsGaussian)
            fit = Fit(builder, pin, draws, shape, fit.Mode);
        fit = fit.OrPrior();
        var mode = fit.Mode;
        var factor = fit.Factor;
        var isExact = fit.Expansion.ObservesLinearly && (shape is null || fit.Expansion.MovesLinearly);
        var defence = isExact
            ? 0
            : Defence(fit, probe =>
                Height(
                    PlayShocks(builder, pin, draws, (index, mean, sd) => Shocked(draws[index], mean, sd, probe[index])),
                    probe,
                    shape
                )
            );

        Real[] noise = [.. draws.Select(draw => builder.Graph.Leaf(Operation.NormalNoise, draw.NoiseOrdinal))];
        var defends = isExact ? (Truth)false : builder.Graph.Leaf(Operation.UniformNoise, MixtureNoise) < defence;
        Real[] shocks =
        [
            .. Sparse
                .SolveUpper(factor, noise)
                .Select((offset, index) => If(defends, noise[index], Sparse.Add(mode[index], offset))),
        ];
        var values = PlayShocks(builder, pin, draws, (index, mean, sd) =>
        {
            var proposed = Shocked(draws[index], mean, If(sd >= 0, sd, double.NaN), shocks[index]);
            var value = pin.Apply(draws[index], proposed);

            // Where the reference's sd is 0 its value says nothing of its shock, which then has the prior's
            // distribution.
            var given = If(sd == 0, noise[index], ShockOf(builder, draws[index], value - mean, sd));
            shocks[index] = If(pin.IsReference, given, shocks[index]);
            return value;
        });

        // The log of the fitted density over the prior's, at the shocks that were taken.
        var excess =
            Sparse.Sum(shocks.Select((shock, row) => 0.5 * shock * shock + Log(factor[row, row])))
            - 0.5 * fit.SquaredLength([.. shocks.Zip(mode, Sparse.Subtract)]);
        var top = Max(excess, 0);
        var correction = isExact ? -excess : -top - Log(defence * Exp(-top) + (1 - defence) * Exp(excess - top));
        return new ProposedStretch(
            values,
            Sparse.Add(correction, values.Sum(effect => effect.HasProposal, effect => effect.Correction))
        );
    }

    /// <summary>
    /// A twist within a kernel: its center, slope, curvature and shocks are extras, in the order of
    /// <see cref="Twist.Coefficients"/>.
    /// </summary>
    private sealed class TwistShape(StretchBuilder builder, bool isLinear)
    {
        private const double LargestLog = 1e6;

        private readonly int size = builder.Shape.Outputs.Length;
        private readonly Real[] extras =
        [
            .. Enumerable
                .Range(0, builder.Shape.Outputs.Length * (builder.Shape.Outputs.Length + 2))
                .Select(_ => builder.Extra()),
        ];

        private readonly Real[] shocks =
        [
            .. builder
                .Shape.Pattern.Effects.Where(effect => effect.Kind == EffectKind.Draw)
                .Select(_ => builder.Extra()),
        ];

        /// <summary>Where a particle's fit starts: at the path's shocks, unless any start gives the same fit.</summary>
        public Real[] LastShocks(int count) => isLinear ? new Real[count] : shocks[^count..];

        public Real LogAt(Real[] state) => Expansion.Finite(Quadratic(state));

        /// <summary>
        /// The twist that the weights carry. One step adds it and the next takes it off, so any function of the state
        /// leaves the estimate unbiased, but a huge one would round the observations' densities away.
        /// </summary>
        public Real BoundedLogAt(Real[] state) => Expansion.Finite(Clamp(Quadratic(state), -LargestLog, LargestLog));

        public Real Slope(Real[] state, Real[] direction) =>
            Sparse.Dot(size, row => direction[row], row => extras[size + row] - Pull(row, Gaps(state)));

        public Real Curvature(Real[] first, Real[] second) =>
            Sparse.Dot(size, row => first[row], row => Pull(row, second));

        private Real Quadratic(Real[] state) =>
            Sparse.Dot(size, row => Gaps(state)[row], row => extras[size + row] - 0.5 * Pull(row, Gaps(state)));

        private Real[] Gaps(Real[] state) => [.. state.Select((value, row) => value - extras[row])];

        private Real Pull(int row, Real[] vector) =>
            Sparse.Dot(size, column => extras[(2 + row) * size + column], column => vector[column]);
    }
}
