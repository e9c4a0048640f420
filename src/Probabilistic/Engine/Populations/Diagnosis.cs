using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>
/// The slow path for a weight that came out as NaN. It runs the stretch again with every effect as an output, to tell
/// a particle that had already died, whose arguments do not count, from a fault in the model.
/// </summary>
internal sealed class Diagnosis(StretchBuilder builder, StretchValues values, bool weighsDraws)
{
    private readonly Effect[] effects = builder.Shape.Pattern.Effects;
    private StretchKernel? kernel;

    public StretchKernel Kernel =>
        kernel ??= builder.Compile(effects.SelectMany(effect => effect.Operands).Select(operand => values[operand]));

    /// <summary>
    /// Returns only if the lane died before anything went wrong. <paramref name="ran"/> is <see cref="Kernel"/>, just
    /// run.
    /// </summary>
    public void RequireDead(Kernel ran, Workspace workspace, int lane, int step, ModelEngine engine)
    {
        var first = 0;
        foreach (var effect in effects)
        {
            double Read(int operand) => ran.Read(workspace, first + operand, lane);
            var weight =
                effect.IsWeighted || (weighsDraws && effect.Kind == EffectKind.Draw) ? Read(1)
                : effect.HasProposal ? Read(2)
                : 0;
            if ((effect.IsReported && !double.IsFinite(Read(0))) || !Faults.IsLegalWeight(weight))
            {
                var count = effect.Distribution?.Arguments.Length ?? 0;
                throw Faults.At(
                    effect.Site,
                    step,
                    effect.Distribution,
                    Enumerable.Range(effect.Operands.Length - count, count).Select(Read),
                    Read(0),
                    engine.DescribeParameters() + CauseAmongIntegrated(engine.Model)
                );
            }

            if (double.IsNegativeInfinity(weight))
                return;
            first += effect.Operands.Length;
        }

        throw FaultyProposal(step, engine.DescribeParameters());
    }

    private static string CauseAmongIntegrated(PreparedModel model) =>
        model.Integration is { } clause
            ? $" It ran with {clause}, so the cause may be an argument of such a draw. A plain ParticleFilter names it."
            : "";

    private ModelException FaultyProposal(int step, string parameters) =>
        new(
            Invariant($"At step {step}, the proposal for {effects[0].Site} gave a weight that is not a number.")
                + $"{parameters} Use Proposal.Bootstrap."
        );
}
