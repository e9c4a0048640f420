using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>A parameter as the model declares it, with the free parameters that its prior uses.</summary>
/// <param name="Parameter">The checkpoint. Its prior has plain numbers only if it uses no parameter.</param>
/// <param name="InBounds">Those that move its bounds.</param>
/// <param name="InDensity">Those that move its density.</param>
/// <param name="AllowsZero">Whether the prior has a density at 0, with the earlier parameters at their starts.</param>
internal sealed record Declaration(
    Checkpoint.Parameter Parameter,
    string[] InBounds,
    string[] InDensity,
    bool AllowsZero
)
{
    public string Name => Parameter.Name;

    public IEnumerable<string> Uses => InBounds.Concat(InDensity);

    /// <summary>The name of the vector or matrix of which a parameter is an entry, or else its own.</summary>
    public static string WholeOf(string name) =>
        name.EndsWith(']') && name.LastIndexOf('[') is > 0 and var bracket ? name[..bracket] : name;

    /// <summary>Runs a model as far as its last declaration.</summary>
    public static List<Declaration> AllOf(PreparedModel model)
    {
        var (parameters, graph) = (model.Parameters, new ParameterGraph());
        var noise = new ParticleNoise(RandomStream.FromSeed(0));
        var start = parameters.Provisional;
        List<Declaration> all = [];

        string[] Uses(IEnumerable<Real> values) =>
            [
                .. graph
                    .Needed(values.Select(graph.Id), _ => false)
                    .Where(node => graph[node].Operation == Operation.Scalar)
                    .Select(node => parameters.Names[graph[node].Tag]),
            ];

        void Declare(Checkpoint.Parameter parameter)
        {
            var (prior, isFree) = (parameter.Prior, !parameter.Prior.IsAssignment);
            var index = isFree ? parameters.IndexOf(parameter) : -1;
            var inDensity = isFree ? Uses([prior.LogDensity(start[index]), .. prior.Arguments]) : [];
            var allowsZero = isFree && graph.Peek(() => prior.LogDensity(0).Value) > double.NegativeInfinity;
            all.Add(new(parameter, Uses([prior.Minimum, prior.Maximum]), inDensity, allowsZero));
            parameter.Slot.Fill(isFree ? graph.AddParameter(index, start[index]) : prior.Center);
        }

        using var reader = new ModelReader(model.Source, model.Limits);
        for (var left = parameters.Count + parameters.Derived.Count; left > 0 && reader.Next() is { } checkpoint; )
            if (checkpoint is Checkpoint.Sample draw)
            {
                draw.Slot.Fill(graph.Peek(() => PlainRun.Draw(draw, noise)));
            }
            else if (checkpoint is Checkpoint.Parameter parameter)
            {
                Declare(parameter);
                left -= !parameter.Prior.IsAssignment || parameters.Derived.Contains(parameter.Name) ? 1 : 0;
            }

        return all;
    }
}
