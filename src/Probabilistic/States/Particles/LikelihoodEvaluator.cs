using Probabilistic.Engine;
using Probabilistic.States;

namespace Probabilistic;

/// <summary>The likelihood evaluator: the joint density of a given path and the data.</summary>
public sealed record LikelihoodEvaluator : Algorithm
{
    /// <summary>Prepares a model for many evaluations.</summary>
    public JointDensity Density(IEnumerable<Checkpoint> model, CancellationToken cancellationToken = default) =>
        new(new ModelEngine(Begin(model, cancellationToken).Model));
}

/// <summary>p(path, data | parameters) for one model. Calls from several threads take turns.</summary>
public sealed class JointDensity
{
    private readonly ModelEngine engine;
    private readonly Lock turn = new();

    internal JointDensity(ModelEngine engine) => this.engine = engine;

    /// <summary>
    /// The log-density at a value for each free parameter: −∞ for a path that the model cannot take. Priors play no
    /// part.
    /// </summary>
    public double LogAt(Trajectory path, params ReadOnlySpan<(string Name, double Value)> parameters) =>
        LogAt([path], parameters)[0];

    /// <summary>The log-densities of several paths, which columns evaluate side by side.</summary>
    public double[] LogAt(IReadOnlyList<Trajectory> paths, params ReadOnlySpan<(string Name, double Value)> parameters)
    {
        var values = engine.Model.Parameters.Arrange(parameters);
        lock (turn)
        {
            Trajectory?[] aligned = [.. paths.Select(path => Alignment.Of(path, engine, values))];
            var densities = new Queue<double>(engine.At(values).LogDensities([.. aligned.OfType<Trajectory>()]));
            return [.. aligned.Select(path => path is null ? double.NegativeInfinity : densities.Dequeue())];
        }
    }
}
