using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Probabilistic.Files;
using Probabilistic.Runs;
using Probabilistic.Tempering;

namespace Probabilistic.Sampling;

/// <summary>What a sampler keeps in its state file. Fits and samplers share the one kind of file.</summary>
/// <param name="Chains">The state of each.</param>
/// <param name="Searches">Null, unless the file is a fit's.</param>
/// <param name="Tempering">The warm-up that the chains share, if they have one.</param>
internal sealed record SavedChains(ChainState[]? Chains, JsonElement? Searches = null, TemperingState? Tempering = null)
{
    public static JsonTypeInfo<StateDocument<SavedChains>> Format =>
        new SavedChainsJson(JsonFormat.NewOptions<ConjugateForm>()).Document;
}

[JsonSerializable(typeof(StateDocument<SavedChains>), TypeInfoPropertyName = "Document")]
internal sealed partial class SavedChainsJson : JsonSerializerContext;
