namespace Probabilistic.Engine;

/// <summary>
/// Something that runs a model. The model's class may well hold it, but what it holds is none of the model's data.
/// </summary>
internal interface IRunsModels;
