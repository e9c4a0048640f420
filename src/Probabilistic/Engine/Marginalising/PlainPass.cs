namespace Probabilistic.Engine;

/// <summary>One stretch of a <see cref="PlainPass"/>.</summary>
/// <param name="Belief">The integrated draws, given the readings up to its end.</param>
/// <param name="Reports">Its reported values.</param>
/// <param name="LogLikelihood">That of its readings.</param>
internal sealed record PassedStretch(Belief Belief, List<(Effect Effect, Term Value)> Reports, double LogLikelihood);

/// <summary>The forward pass with plain numbers, given the value of each retained draw in turn.</summary>
internal sealed class PlainPass(
    RecordedModel source,
    MarginalPlan plan,
    ParameterGraph parameters,
    IEnumerable<double> retained,
    CancellationToken cancellation = default
) : MarginalPass(source, plan, cancellation)
{
    private readonly Queue<double> given = new(retained);
    private List<(Effect, Term)> reports = [];
    private double logLikelihood;

    public IEnumerable<PassedStretch> Run()
    {
        for (var stretch = 0; stretch < Source.Length; stretch++)
        {
            (reports, logLikelihood) = ([], 0);
            Play(stretch);
            var passed = new PassedStretch(Belief, reports, logLikelihood);
            HandOn();
            yield return passed;
        }
    }

    protected override Real Input(int node) => parameters.ValueOf(node);

    protected override Real Noise(Node sampler, Real first, Real second) => double.NaN;

    protected override Real Retain(Effect draw, Distribution? marginal) => given.Dequeue();

    protected override void Weigh(Effect reading, Distribution? marginal, Real logDensity) =>
        logLikelihood += logDensity.Value;

    protected override void Pass(Effect effect)
    {
        if (effect.IsReported)
            reports.Add((effect, ValueOf(effect.Value)));
        else
            logLikelihood += ValueOf(effect.LogDensity).Known.Value;
    }
}
