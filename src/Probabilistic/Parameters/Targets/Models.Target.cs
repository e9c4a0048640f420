using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.States;

namespace Probabilistic;

public static partial class Models
{
    /// <summary>
    /// The model as a function of its free parameters, for writing an optimiser or a sampler. Draws are integrated out
    /// wherever that helps.
    /// </summary>
    public static Target Target(this IEnumerable<Checkpoint> model)
    {
        var prepared = new PreparedModel(model, Execution.Auto, new Limits(Limits.DefaultCheckpoints, default));
        return new Target(LocalChoice.ByTrial(prepared));
    }
}
